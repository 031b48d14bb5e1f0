"""PageRank to a true L1 error of 1e-10, beside igraph, NetworKit, scikit-network and SciPy.

    python -m benchmarks.pagerank [--db FILE]... [--edges FILE]...

Every library starts from its own graph type, built beforehand, and all that it does after that is timed. The error is
measured against SciPy power iteration run to the limit of floating point; that of RL Rank and reinforcement
ranking is relative, and against our own power iteration. A library with a tolerance gets about the loosest that
reaches the target; igraph has none. Times are the best of several rounds, taken in turns.
"""

import argparse
import math
import os
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from unittest.mock import patch

import numpy as np
from benchmarks.graphs import web_graph
from scipy import sparse

import surfrank
from surfrank import Graph
from surfrank.links.graph import Vector
from surfrank.links.methods import rank
from surfrank.links.ranking import l1

DAMPING = 0.85
TARGET = 1e-10
Solver = Callable[[float], Vector]  # from a tolerance to scores


def power_iteration(matrix: sparse.csr_array, tol: float) -> Vector:
    size = matrix.shape[0]
    gain, x = DAMPING / np.maximum(np.diff(matrix.indptr), 1), np.full(size, 1 / size)
    for _ in range(500):
        previous, x = x, matrix.T @ (gain * x)
        x += (1 - x.sum()) / size
        if np.abs(x - previous).sum() <= tol:
            break
    return x


def peers(matrix: sparse.csr_array) -> dict[str, Solver]:
    import igraph
    import networkit
    from sknetwork.ranking import PageRank

    size, ends = matrix.shape[0], np.array(matrix.nonzero(), dtype=np.int64)
    for_igraph = igraph.Graph(size, ends.T, directed=True)
    for_networkit = networkit.GraphFromCoo((ends[0].copy(), ends[1].copy()), n=size, directed=True)
    for_sknetwork = sparse.csr_matrix(matrix)

    def by_networkit(tol: float) -> Vector:
        sinks = networkit.centrality.SinkHandling.DistributeSinks
        run = networkit.centrality.PageRank(for_networkit, damp=DAMPING, tol=tol, distributeSinks=sinks)
        run.norm = networkit.centrality.Norm.L1_NORM
        return np.array(run.run().scores())

    return {
        "igraph": lambda _: np.array(for_igraph.pagerank(damping=DAMPING)),
        "NetworKit": by_networkit,
        "scikit-network": lambda tol: PageRank(DAMPING, n_iter=500, tol=tol).fit_predict(for_sknetwork),
        "SciPy power iteration": partial(power_iteration, matrix),
    }


def calibrate(solver: Solver, exact: Vector) -> tuple[float, float]:
    """The tolerance to use, and the error that it leaves."""
    tol, error = TARGET, l1(solver(TARGET) - exact) / l1(exact)
    while TARGET < error < 1e-6 and tol > 1e-14:
        tol *= max(0.8 * TARGET / error, 0.01)
        error = l1(solver(tol) - exact) / l1(exact)
    return tol, error


def measure(load: Callable[[], Graph], label: str, seconds: float) -> list[str]:
    graph = load()
    matrix = sparse.csr_array(
        (np.ones(len(graph.indices)), graph.indices, graph.indptr.astype(np.int32)), shape=(graph.size,) * 2
    )
    exact = power_iteration(matrix, 1e-15)
    contest: dict[str, tuple[Solver, Vector]] = {}
    for method in ("pagerank", "rlrank", "reinforcement"):
        truth = exact if method == "pagerank" else rank(graph, method, solver="power", tol=1e-14).scores
        contest[f"surfrank {method}"] = (lambda tol, method=method: rank(graph, method, tol=tol).scores, truth)
    contest |= {name: (solver, exact) for name, solver in peers(matrix).items()}
    jobs, errors = {}, {}
    for name, (solver, truth) in contest.items():
        tol, errors[name] = calibrate(solver, truth)
        jobs[name] = partial(solver, tol)

    best = dict.fromkeys(jobs, math.inf)
    rounds, end = 0, time.perf_counter() + seconds
    while rounds < 3 or time.perf_counter() < end:
        for name, job in jobs.items():
            began = time.perf_counter()
            job()
            best[name] = min(best[name], time.perf_counter() - began)
        rounds += 1
    return [
        f"| {label}: {graph.size:,} pages, {len(graph.indices):,} links | {name} | {1000 * taken:,.1f} "
        f"| {taken / best['surfrank pagerank']:.2f} | {errors[name]:.0e}{' (missed)' * (errors[name] > TARGET)} |"
        for name, taken in best.items()
    ]


def graph_of_index(db: Path) -> Graph:
    with surfrank.open(db) as site:
        return site.graph


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--db", type=Path, action="append", default=[], help="also rank this index's graph")
    parser.add_argument("--edges", type=Path, action="append", default=[], help="also rank this edge list")
    parser.add_argument("--pages", type=int, default=1_000_000, help="of the generated graph; 0 leaves it out")
    parser.add_argument("--threads", type=int, default=1, help="for the peers; surfrank always uses one")
    parser.add_argument("--seconds", type=float, default=5, help="the least time to spend on a graph's rounds")
    options = parser.parse_args(argv)

    graphs = [(partial(web_graph, options.pages, 10 * options.pages), "generated")] if options.pages else []
    graphs += [(partial(graph_of_index, path), path.name) for path in options.db]
    graphs += [(partial(Graph.read, path), path.name) for path in options.edges]
    print("| graph | library | ms | time over surfrank's PageRank | L1 error |\n|---|---|--:|--:|--:|")
    # Thread pools read their size when they load, so each graph gets a fresh process.
    threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), str(options.threads))
    for load, label in graphs:
        with patch.dict(os.environ, threads), ProcessPoolExecutor(1, get_context("spawn")) as process:
            print(*process.submit(measure, load, label, options.seconds).result(), sep="\n", flush=True)


if __name__ == "__main__":
    main()
