"""What every link method returns, and the loop that decides when it is done."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from surfrank.links.graph import Graph, Vector
from surfrank_index.errors import SurfrankError, SurfrankWarning

TOL = 1e-12
MOST_ITERATIONS = 10_000
TIE_BITS = 30  # about nine digits; the ones after that depend on the solver
Callback = Callable[[Vector, float], object]


@dataclass(frozen=True, eq=False)
class Ranking:
    """Scores in the graph's page order. `residual` is the last step's L1 change over their L1 norm."""

    scores: Vector
    iterations: int
    residual: float
    converged: bool


@dataclass(frozen=True)
class Stop:
    """Stop after exactly `iterations` steps or, without that, at a residual of `tol`. `callback` sees each step."""

    tol: float = TOL
    iterations: int | None = None
    callback: Callback | None = None

    def __post_init__(self) -> None:
        if not (isinstance(self.tol, int | float | np.floating) and 0 < self.tol < np.inf):
            raise SurfrankError(f"tol is {self.tol}. Give a number above 0, such as 1e-10.")
        check_count("iterations", self.iterations)


def iterate(steps: Iterator[Vector], stop: Stop) -> Ranking:
    """Follow `steps`, which begin with the start vector, until `stop` says so."""
    x = next(steps)
    done, residual = 0, float(x.any())
    while done < (MOST_ITERATIONS if stop.iterations is None else stop.iterations):
        previous, x = x, next(steps)
        done, residual = done + 1, l1(x - previous) / (l1(x) or l1(previous) or 1.0)
        if not np.isfinite(residual):
            raise SurfrankError("the scores are too large for floating point. Scale the rewards or weights down.")
        if stop.callback:
            stop.callback(x, residual)
        if stop.iterations is None and residual <= stop.tol:
            break
    if stop.iterations is None and residual > stop.tol:
        cause = f"the scores did not converge: they still change by {residual:.1e} after {done:,} iterations"
        warnings.warn(f"{cause}. Raise tol, or lower any damping or gamma.", SurfrankWarning, stacklevel=2)
    return Ranking(x, done, residual, bool(residual <= stop.tol))


def repeat(step: Callable[[Vector], Vector], x: Vector) -> Iterator[Vector]:
    while True:
        yield x
        x = step(x)


def l1(x: Vector) -> float:
    return float(np.add.reduce(np.abs(x)))


def dot(x: Vector, y: Vector) -> float:
    """BLAS shares a long product among threads, and its rounding then depends on their number."""
    return float(x.dot(y) if len(x) <= 10_000 else np.einsum("i,i", x, y))


def levelled(scores: Vector) -> Vector:
    """Scores with rounding noise taken out, so that pages in equal positions tie."""
    order = np.argsort(scores)
    rising = scores[order]
    new = np.diff(rising, prepend=-np.inf) > np.abs(rising) * 2.0**-TIE_BITS
    level = np.empty_like(scores)
    level[order] = rising[new][np.cumsum(new) - 1]
    return level


def best_first(scores: Vector, top: int = 0) -> NDArray[np.intp]:
    """The numbers of the `top` best pages, or of all for 0. Ties go by page order."""
    pages = np.arange(len(scores))
    if 0 < top < len(scores):
        least = np.partition(scores, -top)[-top]
        pages = np.flatnonzero(scores >= least - abs(least) * 1e-6)
    return pages[np.argsort(-levelled(scores[pages]), kind="stable")][: top or None]


def top_pages(graph: Graph, scores: Vector, top: int) -> list[tuple[str, float]]:
    """The ids and scores of `best_first`. Tied pages show one score, so the list never rises."""
    pages = best_first(scores, top)
    shown = np.minimum.accumulate(scores[pages]) + 0.0  # adding 0 turns -0 into 0
    return [(str(graph.names[page]), score) for page, score in zip(pages.tolist(), shown.tolist(), strict=True)]


def check_count(name: str, value: int | None) -> None:
    if value is not None and not (isinstance(value, int | np.integer) and value >= 0):
        raise SurfrankError(f"{name} is {value}. Give a whole number of 0 or more.")
