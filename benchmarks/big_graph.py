"""The three main methods on a generated graph the size of Yao and Schuurmans' Wikipedia: 6.8M pages, 144M links.

    python -m benchmarks.big_graph

One fresh process makes the graph and ranks it at the default tolerance, keeping every result. The memory is that
process's peak so far, so it includes the graph and the generator.
"""

import argparse
import resource
import sys
import time
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from benchmarks.graphs import web_graph

import surfrank


def peak_gigabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9


def measure(pages: int, links: int) -> list[str]:
    began = time.perf_counter()
    graph = web_graph(pages, links)
    made = f"generate {graph.size:,} pages, {len(graph.indices):,} links"
    rows, kept = [f"| {made} | {time.perf_counter() - began:.1f} | | | {peak_gigabytes():.2f} |"], []
    for method in (surfrank.pagerank, surfrank.rlrank, surfrank.reinforcement):
        began = time.perf_counter()
        kept.append(ranking := method(graph))
        rows.append(
            f"| {method.__name__} | {time.perf_counter() - began:.1f} | {ranking.iterations} "
            f"| {ranking.residual:.0e}{'' if ranking.converged else ' (not converged)'} | {peak_gigabytes():.2f} |"
        )
    return rows


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--pages", type=int, default=6_800_000)
    parser.add_argument("--links", type=int, default=144_000_000)
    options = parser.parse_args(argv)
    print("| work | seconds | passes over the links | residual | peak GB |\n|---|--:|--:|--:|--:|")
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        print(*process.submit(measure, options.pages, options.links).result(), sep="\n")


if __name__ == "__main__":
    main()
