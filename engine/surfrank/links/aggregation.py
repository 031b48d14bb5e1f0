"""The solvers `exact-ad` and `iad`: aggregation and disaggregation over two blocks of pages (Gupta, section V).

The survey states them for a Markov chain. x = Mx + r is such a chain with one more state, the jump, which takes what
M does not pass on and hands it out as r. That state belongs to block 1, with the pages that receive the most.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from surfrank.links.graph import Vector
from surfrank.links.ranking import dot
from surfrank.links.walk import System
from surfrank_index.errors import SurfrankError

EXACT_LIMIT = 8_000
LEADERS = 256


def exact_aggregation(system: System) -> Vector:
    """Solve block 2 by its stochastic complement S = M₂₂ + M₂₁(I − M₁₁)⁻¹M₁₂, and then block 1."""
    from scipy.linalg import solve

    if (size := len(system.gain)) > EXACT_LIMIT:
        raise SurfrankError(
            f"the exact-ad solver is dense and takes {EXACT_LIMIT:,} pages at most; this graph has {size:,}. Use iad."
        )
    matrix, r = system.matrix().tocsr(), system.rewards
    one, two = _partition(system)
    inverse = np.linalg.inv(np.eye(len(one)) - matrix[one][:, one].toarray())
    through, m12 = matrix[two][:, one] @ inverse, matrix[one][:, two]
    complement = through @ m12.toarray()
    inner = matrix[two][:, two].tocoo()
    complement[inner.row, inner.col] += inner.data
    complement[np.diag_indices(len(two))] -= 1
    x = np.empty(size)
    x[two] = solve(complement, -(r[two] + through @ r[one]), overwrite_a=True)
    x[one] = inverse @ (r[one] + m12 @ x[two])
    return x


def iterative_aggregation(system: System, x: Vector) -> Iterator[Vector]:
    """Lump block 2 into one state of shape σ, solve that small system, spread the lump again, and take one step."""
    from scipy.sparse import eye_array
    from scipy.sparse.linalg import splu

    yield x
    r = system.rewards
    if r.min() < 0:  # σ is a distribution, so gains and penalties are solved apart
        gains, penalties = (
            iterative_aggregation(replace(system, rewards=np.maximum(sign * r, 0)), np.maximum(sign * x, 0))
            for sign in (1, -1)
        )
        next(gains), next(penalties)
        yield from map(np.subtract, gains, penalties)
    one, two = _partition(system)
    leading = system.matrix()[one]
    solve_one = splu((eye_array(len(one)) - leading[:, one]).tocsc()).solve
    rest = np.zeros(len(x))
    rest[two] = 1
    to_rest = system.gain * system.walk.gather(rest)  # the part of each page's score that goes to block 2
    own = solve_one(r[one])
    while True:
        sigma = np.maximum(x, 0) * rest
        sigma /= sigma.sum() or 1.0
        fed = solve_one(np.asarray(leading @ sigma))
        rho = (dot(rest, r) + dot(to_rest[one], own)) / (1 - dot(to_rest, sigma) - dot(to_rest[one], fed))
        x = rho * sigma
        x[one] = own + rho * fed
        x = system.step(x)
        yield x


def _partition(system: System) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    order = np.argsort(-system.walk.scatter(system.gain), kind="stable")
    leaders = min(LEADERS, (len(order) + 1) // 2)
    return order[:leaders], order[leaders:]
