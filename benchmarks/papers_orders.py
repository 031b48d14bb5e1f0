"""The experiments of `benchmarks.papers` that compare two orders of one graph."""

import numpy as np

from surfrank import Graph, pagerank, rbs, rlrank
from surfrank.links.compare import overlap, overlaps
from surfrank.links.graph import Vector
from surfrank.links.ranking import best_first


def few_iterations(graph: Graph) -> dict[str, str]:
    """Derhami's figure 10, which draws the similarity for the top 2% to the top 57% of the pages."""

    def least_similarity(early: Vector, late: Vector) -> str:
        shared = overlaps(best_first(early), best_first(late))[graph.size * 2 // 100 : graph.size * 57 // 100].min()
        return f"{shared / (2 - shared):.3f}"

    last = rlrank(graph, iterations=15).scores
    row = {f"RL Rank, {k}": least_similarity(rlrank(graph, iterations=k).scores, last) for k in (1, 2, 5, 10)}
    return row | {"PageRank, 10": least_similarity(*(pagerank(graph, iterations=k).scores for k in (10, 15)))}


def back_step(graph: Graph) -> dict[str, str]:
    """Sydow's figures 1 and 2, at the values of b that each uses."""
    plain = pagerank(graph, solver="power", tol=1e-10)
    best = best_first(plain.scores, 100)
    orders = {back: best_first(rbs(graph, back=back).scores, 100) for back in (0.085, 0.1)}
    return {f"top 100 shared, b = {back}": f"{overlap(best, order):.0%}" for back, order in orders.items()} | {
        "top 30 places that differ, b = 0.085": str(np.count_nonzero(best[:30] != orders[0.085][:30])),
        "iterations, PageRank": str(plain.iterations),
        "iterations, RBS": str(rbs(graph, tol=1e-10).iterations),
    }
