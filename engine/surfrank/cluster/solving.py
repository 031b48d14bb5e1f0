"""Fixed points on a graph in blocks.

A round costs a Spark job, whatever is computed in it, so the aim is few rounds. Each block follows its inner links
several steps further, and Anderson's method mixes the last few results. That takes about 20 rounds where plain steps
take over 100. The driver sees only norms and dot products.
"""

import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from surfrank.cluster.blocks import Block, BlockGraph, Vectors
from surfrank.links.graph import Vector
from surfrank.links.ranking import MOST_ITERATIONS, Stop, dot, l1
from surfrank_index.errors import SurfrankError, SurfrankWarning

MIXED = 4  # results kept; each costs two vectors
_INNER_STEPS = 5
_PATIENCE = 10  # rounds with no lower residual, after which plain steps take over, since they can't fail

# A step computes what follows the vector "x", hands that to a Finish in each block, and returns the total.
Finish = Callable[[Block, Vectors, Vector], Any]
Step = Callable[[Finish], Any]
Improve = Callable[[Block, Vectors, Vector], Vector]


class Outcome(NamedTuple):
    iterations: int
    residual: float
    converged: bool


def solve(graph: BlockGraph, stop: Stop, *, accelerate: bool) -> Outcome:
    """Take "x" to the solution of x = Wᵀ(gain·x) + r."""

    def step(finish: Finish) -> Any:
        return graph.scatter(
            lambda _, own: own["gain"] * own["x"], lambda block, own, arrived: finish(block, own, arrived + own["r"])
        )

    return iterate(graph, step, stop, improve=_along_inner_links if accelerate else None)


def iterate(graph: BlockGraph, step: Step, stop: Stop, *, improve: Improve | None) -> Outcome:
    """Repeat a step until `stop` says so. With `improve`, which may better a step's result, they are also mixed."""
    if stop.iterations == 0:
        residual = float(graph.total(lambda _, own: l1(own["x"])) > 0)
        return Outcome(0, residual, residual <= stop.tol)
    last, best, best_round = stop.iterations or MOST_ITERATIONS, np.inf, 0
    for done in range(1, last + 1):
        change, norm, earlier_norm, *products = step(_finish(improve))
        residual = float(change / (norm or earlier_norm or 1.0))
        if not np.isfinite(residual):
            raise SurfrankError("the scores are too large for floating point. Scale the rewards or weights down.")
        if done == last or (stop.iterations is None and residual <= stop.tol):
            break
        if residual < best:
            best, best_round = residual, done
        if done - best_round >= _PATIENCE or not np.isfinite(products).all():
            improve = None
        graph.change(_mix(np.array(products)) if improve else _take_step)
    graph.change(_take_step)
    if stop.iterations is None and residual > stop.tol:
        cause = f"the scores still change by {residual:.1e} after {done:,} rounds"
        warnings.warn(f"{cause}. Raise tol, or lower damping or gamma.", SurfrankWarning, stacklevel=2)
    return Outcome(done, residual, residual <= stop.tol)


def _finish(improve: Improve | None) -> Finish:
    def finish(block: Block, own: Vectors, stepped: Vector) -> Vector:
        x, own["stepped"] = own["x"], stepped
        norms = [l1(stepped - x), l1(stepped), l1(x)]
        if not improve:
            return np.array(norms)
        better = improve(block, own, stepped)
        own["tries"] = [*own.get("tries", [])[1 - MIXED :], (better, better - x)]
        with np.errstate(over="ignore", invalid="ignore"):  # the driver then stops mixing
            return np.array(norms + [dot(one, other) for _, one in own["tries"] for _, other in own["tries"]])

    return finish


def _along_inner_links(block: Block, own: Vectors, stepped: Vector) -> Vector:
    inward, change = block.inner().T, stepped - own["x"]
    for _ in range(_INNER_STEPS):
        change = inward @ (own["gain"] * change)
        stepped = stepped + change
    return stepped


def _mix(products: Vector) -> Callable[[Block, Vectors], None]:
    """The weights sum to 1, and make the tries' changes cancel as far as they can."""
    gram = products.reshape(round(len(products) ** 0.5), -1)
    lengths = np.sqrt(gram.diagonal())
    if not lengths.all():
        return _take_step
    weights = np.linalg.lstsq(gram / lengths / lengths[:, None], 1 / lengths, rcond=1e-13)[0] / lengths
    weights /= weights.sum()

    def mix(_: Block, own: Vectors) -> None:
        mixed = sum(weight * better for weight, (better, _) in zip(weights, own["tries"], strict=True))
        own["x"] = mixed if own["signed"] else np.maximum(mixed, 0)

    return mix if np.isfinite(weights).all() else _take_step


def _take_step(_: Block, own: Vectors) -> None:
    own["x"] = own.pop("stepped")
    own.pop("tries", None)
