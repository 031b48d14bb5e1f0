"""The experiments of `benchmarks.papers` in which a graph changes: by editing, by new citations, and by a link farm."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from surfrank import Graph, pagerank, reinforcement
from surfrank.links.graph import Integers, Vector, from_numbers
from surfrank.links.methods import parameters_of, rank
from surfrank.links.ranking import best_first, l1

# Wikipedia from October 2010 to January 2011, in Yao and Schuurmans: shares of the earlier graph.
PAGES_ADDED, PAGES_REMOVED, LINKS_ADDED, LINKS_REMOVED = 0.12, 0.04, 0.17, 0.08
STEPS = 10
SEEDS = 9
TOP_PAPERS = 23  # as in their tables 1 and 2
FARM, TARGETS, TRUSTED = 100, 21, 10
FARMED: dict[str, tuple[str, dict[str, Any]]] = {
    "PageRank": ("pagerank", {}),
    "RL Rank": ("rlrank", {"iterations": 30}),  # far from a reward, scores are too small for a tolerance to see
    "reinforcement": ("reinforcement", {}),
    "reinforcement, depth 3": ("reinforcement", {"depth": 3}),
    "RBS": ("rbs", {}),
    "HITS authority": ("authority", {}),
}


def ends(graph: Graph) -> tuple[Integers, Integers]:
    return np.repeat(np.arange(graph.size), np.diff(graph.indptr)), graph.indices


def named_links(graph: Graph, names: Sequence[int]) -> set[tuple[int, int]]:
    return {(names[source], names[target]) for source, target in np.transpose(ends(graph)).tolist()}


def earlier_version(graph: Graph, seed: int) -> Graph:
    """A graph that the paper's changes turn into this one. Its names are the later page numbers, or larger if gone."""
    rng, (sources, targets) = np.random.default_rng(seed), ends(graph)
    pages = graph.size / (1 + PAGES_ADDED - PAGES_REMOVED)
    links = len(sources) / (1 + LINKS_ADDED - LINKS_REMOVED)

    # New pages have few links. Were they drawn evenly, theirs alone would be more than all the new links.
    youth = 1 / (1 + np.bincount(np.concatenate([sources, targets]), minlength=graph.size))
    new = rng.choice(graph.size, round(PAGES_ADDED * pages), replace=False, p=youth / youth.sum())
    names = np.setdiff1d(np.arange(graph.size + round(PAGES_REMOVED * pages)), new)
    old = np.flatnonzero(~np.isin(sources, new) & ~np.isin(targets, new))
    kept = rng.permutation(old)[: round((1 - LINKS_REMOVED) * links)]

    # The links that went had ends like those that stayed, except that a quarter of the ends are pages that went.
    lost = np.array([rng.choice(side[kept], round(LINKS_REMOVED * links)) for side in (sources, targets)])
    moved = rng.random(lost.shape) < 0.25
    lost[moved] = rng.choice(names[names >= graph.size], moved.sum())
    pairs = np.searchsorted(names, np.hstack([[sources[kept], targets[kept]], lost]))
    return from_numbers(pairs[0], pairs[1], None, names.tolist())


def warm_starts(graph: Graph) -> dict[str, str]:
    """The error of plain iteration from the uniform start, and how many times smaller it is from the earlier scores."""

    def error(scores: Vector, exact: Vector) -> float:
        return l1(scores - exact) / l1(exact)

    versions = [earlier_version(graph, seed) for seed in range(SEEDS)]
    now, then = named_links(graph, range(graph.size)), named_links(versions[0], versions[0].names)
    row = {"links changed": f"+{len(now - then) / len(then):.0%} −{len(then - now) / len(then):.0%}"}
    for label, method in (("reinforcement", reinforcement), ("PageRank", pagerank)):
        exact, errors = method(graph).scores, []
        for earlier in versions:
            start = np.full(earlier.names[-1] + 1, np.nan)
            start[earlier.names] = method(earlier).scores
            errors.append(error(method(graph, start=start[: graph.size], iterations=STEPS).scores, exact))
        cold, warm = error(method(graph, iterations=STEPS).scores, exact), np.median(errors)
        row |= {
            f"{label}, cold": f"{cold:.1e}",
            f"{label}, warm": f"{warm:.1e}",
            f"{label}, gain": f"{cold / warm:.1f}",
        }
    return row


def later_citations(graph: Graph, years: Mapping[str, int]) -> Iterator[dict[str, str]]:
    """Rank the papers up to a year by their citations of each other, and count the citations that came afterwards."""
    year, (sources, targets) = np.array([years[name] for name in graph.names]), ends(graph)
    for cut in range(year.min() + 8, year.max() - 4, 2):
        papers, known = np.flatnonzero(year <= cut), year[sources] <= cut
        then = from_numbers(*np.searchsorted(papers, [sources[known], targets[known]]), None, papers.tolist())
        later = np.bincount(targets[~known], minlength=graph.size)[papers]
        row = {"up to": str(cut)}
        for label, scores in (
            ("PageRank", pagerank(then).scores),
            ("depth 3", reinforcement(then, depth=3).scores),
            ("citations so far", np.bincount(then.indices, minlength=then.size).astype(np.float64)),
        ):
            cited = later[best_first(scores, TOP_PAPERS)]
            row[label] = f"{cited.sum()} ({np.count_nonzero(cited == 0)})"
        yield row


def with_farm(graph: Graph, target: int, *, mutual: bool) -> Graph:
    """The graph with new pages that all link to the target. If `mutual`, the target links back to each."""
    farm = np.array([graph.size + np.arange(FARM), np.full(FARM, target)])
    sources, targets = np.hstack([ends(graph), farm, *[farm[::-1]] * mutual])
    return from_numbers(sources, targets, None, range(graph.size + FARM))


def link_farm(graph: Graph) -> Iterator[dict[str, str]]:
    """The targets are the middle pages by PageRank, one at a time. The trusted pages are its best, before any farm."""
    order = best_first(pagerank(graph).scores)
    targets = order[(graph.size - TARGETS) // 2 :][:TARGETS].tolist()
    trusted = dict.fromkeys(order[:TRUSTED].tolist(), 1.0)
    versions = {
        "no farm": [Graph.from_csr(graph.indptr, graph.indices)] * TARGETS,
        "one-way farm": [with_farm(graph, target, mutual=False) for target in targets],
        "mutual farm": [with_farm(graph, target, mutual=True) for target in targets],
    }
    for label, (method, parameters) in FARMED.items():
        for rewards in (None, trusted) if "rewards" in parameters_of(method) else (None,):
            row = {"method": label, "rewards": "trusted pages" if rewards else "none"}
            for kind, graphs in versions.items():
                scores = (rank(farmed, method, rewards=rewards, **parameters).scores for farmed in graphs)
                places = [best_first(x[: graph.size]).tolist().index(t) for x, t in zip(scores, targets, strict=True)]
                row[kind] = f"{1 + np.median(places):.0f}"
            yield row
