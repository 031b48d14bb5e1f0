"""The `auto` solver: BiCGSTAB (van der Vorst), on just the pages that a change can reach when those are few."""

import numpy as np
from numpy.typing import NDArray

from surfrank.links.graph import Graph, Integers, Vector
from surfrank.links.ranking import dot, l1
from surfrank.links.walk import System, Walk

CYCLE = 100  # passes over the links between looks at the true residual
LOCAL_FROM = 100_000  # links; a smaller graph is solved whole in the time that it takes to cut a part out
LOCAL_SHARE = 0.05
LOCAL_DEPTH = 100


def accelerated(system: System, x: Vector, tol: float) -> tuple[Vector, Vector, int]:
    """An x, the step after it, and the passes over the links that they took.

    The two are within `tol` of each other unless BiCGSTAB stalls, as it can on long chains; plain steps never do.
    """
    stepped, passes = (system.step(x), 1) if x.any() else (system.rewards.copy(), 0)
    residual, local = stepped - x, len(system.walk.graph.indices) >= LOCAL_FROM and x.any()
    while (left := l1(residual)) > tol * (size := l1(stepped)):
        region = _reach(system.walk.graph, np.abs(residual) > tol * size / 100) if local else None
        if region is None:
            # At a scale of 1, the products of two vectors neither overflow nor vanish.
            better = x / size
            passes += (_swept if system.walk.compiled else _plain)(system, better, residual / size, tol * 0.9)
            better *= size
        else:
            better = x.copy()
            part = _part(system, region, residual)
            better[region] += accelerated(part, np.zeros(len(region)), tol * size / left / 100)[1]
        if system.rewards.min() >= 0:
            np.maximum(better, 0, out=better)
        following, passes, local = system.step(better), passes + 1, False
        residual = following - better
        if not l1(residual) < left / 2 and region is None:
            break
        x, stepped = better, following
    return x, stepped, passes


def _plain(system: System, x: Vector, r: Vector, tol: float) -> int:
    """Improve x, whose residual is r, in place. Returns the passes used."""
    links, gain = system.walk.matrix, system.gain

    def two_steps(residual: Vector) -> tuple[Vector, Vector]:
        """Their change to x, and (I − M) times it. On a small graph a second pass costs less than a round's sums."""
        moved = links @ (gain * residual)
        return residual + moved, residual - links @ (gain * moved)

    shadow, p, rho = r.copy(), r.copy(), dot(r, r)
    for passes in range(2, CYCLE, 4):
        change, v = two_steps(p)
        if not (overlap := dot(shadow, v)):
            return passes
        alpha = rho / overlap
        x += alpha * change
        r -= alpha * v
        if not l1(r) > (goal := tol * l1(x)):
            return passes
        change, t = two_steps(r)
        omega = dot(t, r) / (dot(t, t) or 1.0)
        x += omega * change
        r -= omega * t
        previous, rho = rho, dot(shadow, r)
        if not (l1(r) > goal and rho and omega and previous):
            return passes + 2
        p = r + rho / previous * alpha / omega * (p - omega * v)
    return CYCLE


def _swept(system: System, x: Vector, r: Vector, tol: float) -> int:
    """`_plain` in compiled loops, where one Gauss-Seidel sweep takes the place of two steps."""
    from surfrank.links import kernels

    links, gain = system.walk.bundles, system.gain
    shadow, p, v, rho = r.copy(), r.copy(), kernels.with_spare(r), dot(r, r)
    t, change = np.zeros(len(v)), np.zeros(len(v))
    for passes in range(1, CYCLE, 2):
        kernels.sweep(*links, gain, v, change)
        overlap, _ = kernels.finish_product(gain, p, v, change, shadow)
        if not overlap:
            return passes
        alpha = rho / overlap
        left, size, _ = kernels.advance(alpha, change, v, x, r, shadow)
        if not left > tol * size:
            return passes
        t, change = change, t
        kernels.sweep(*links, gain, t, change)
        along, square = kernels.finish_product(gain, r, t, change, r)
        omega, previous = along / (square or 1.0), rho
        left, size, rho = kernels.advance(omega, change, t, x, r, shadow)
        if not (left > tol * size and rho and omega and previous):
            return passes + 1
        kernels.turn(rho / previous * alpha / omega, omega, r, v, p)
    return CYCLE


def _reach(graph: Graph, seen: NDArray[np.bool_]) -> Integers | None:
    """The marked pages and all that they lead to, or None if that is much of the graph."""
    frontier, links = np.flatnonzero(seen), 0
    if len(frontier) > LOCAL_SHARE * graph.size:
        return None
    for _ in range(LOCAL_DEPTH):
        if not len(frontier):
            return np.flatnonzero(seen) if seen.any() else None
        links += len(frontier) + int((graph.indptr[frontier + 1] - graph.indptr[frontier]).sum())
        if links > LOCAL_SHARE * len(graph.indices):
            break
        targets = graph.indices[_links_of(graph, frontier)[1]]
        frontier = np.unique(targets[~seen[targets]])
        seen[frontier] = True
    return None


def _part(system: System, region: Integers, rewards: Vector) -> System:
    """The system on pages that link only to each other."""
    graph, weights = system.walk.graph, system.walk.weights
    indptr, links = _links_of(graph, region)
    targets = np.searchsorted(region, graph.indices[links])
    part = Graph.from_csr(indptr, targets, weights=None if weights is None else weights[links])
    return System(Walk(part, "uniform" if weights is None else "weighted"), system.gain[region], rewards[region])


def _links_of(graph: Graph, pages: Integers) -> tuple[Integers, Integers]:
    """Where each page's links start among those of `pages`, and the links' places in the graph."""
    starts = graph.indptr[pages].astype(np.int64)
    counts = graph.indptr[pages + 1].astype(np.int64) - starts
    indptr = np.concatenate([[0], np.cumsum(counts)])
    return indptr, np.repeat(starts - indptr[:-1], counts) + np.arange(indptr[-1])
