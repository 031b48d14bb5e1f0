"""The `blocks` solver: each strong component alone, after those that link to it."""

from itertools import pairwise

import numpy as np

from surfrank.links.graph import Graph, Vector
from surfrank.links.krylov import accelerated
from surfrank.links.walk import System, Walk

SMALL = 64  # components up to this size are factorised, many at a time


def by_components(system: System, start: Vector, tol: float) -> tuple[Vector, int]:
    """The solution, and the most passes that any component took."""
    from scipy import sparse
    from scipy.sparse.csgraph import connected_components
    from scipy.sparse.linalg import splu

    matrix = system.matrix()
    _, weak = connected_components(matrix.T, connection="weak")
    _, strong = connected_components(matrix.T, connection="strong")
    # SciPy numbers a strong component when its search leaves it, so links lead from higher numbers to lower.
    order = np.lexsort((-strong, weak))
    rows = matrix.tocsr()[order][:, order]
    rewards, start = system.rewards[order], start[order]
    large = np.bincount(strong)[strong[order]] > SMALL
    cuts = np.flatnonzero(np.diff(np.where(large, strong[order], -1))) + 1

    x, most = np.zeros(len(order)), 0
    for first, end in pairwise([0, *cuts, len(order)]):
        inflow = rewards[first:end] + rows[first:end] @ x
        inner = rows[first:end, first:end].tocsc()
        if large[first]:
            walk = Walk(Graph.from_csr(inner.indptr, inner.indices, weights=inner.data), "weighted")
            part = System(walk, np.ones(end - first), inflow)
            _, x[first:end], passes = accelerated(part, start[first:end] * inflow.any(), tol)
            most = max(most, passes)
        else:
            triangle = sparse.eye_array(end - first, format="csc") - inner
            x[first:end] = splu(triangle, permc_spec="NATURAL").solve(inflow)
    return x[np.argsort(order)], most
