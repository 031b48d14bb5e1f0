"""Seeded link graphs shaped like the web: sites of unequal size, heavy-tailed degrees, most links within a site."""

import numpy as np
from numpy.typing import NDArray

from surfrank.links.graph import Graph

PAGES_AT_ONCE = 50_000  # keeps the working arrays small beside the graph
DANGLING = 0.1


def web_graph(pages: int, links: int, *, seed: int = 0) -> Graph:
    """A graph with exactly `pages` and, unless it is nearly complete, exactly `links`. A site's pages are consecutive.

    Each site keeps its own share of its links to itself, 80% on average and up to all. Such clusters are what makes
    PageRank converge slowly on real crawls, unlike on random graphs.
    """
    rng = np.random.default_rng(seed)
    sizes = np.minimum(30 * (1 + rng.pareto(1.1, pages // 30 + 1)), max(pages // 20, 30)).astype(np.int64)
    ends = np.unique(np.minimum(np.cumsum(sizes), pages))
    firsts = np.concatenate([[0], ends[:-1]])
    inward = rng.beta(4, 1, len(ends))
    famous = rng.permutation(pages)

    degrees, indices = np.zeros(pages, dtype=np.int64), np.empty(links, dtype=np.int32)
    filled = 0
    for first in range(0, pages, PAGES_AT_ONCE):
        end = min(first + PAGES_AT_ONCE, pages)
        wanted = links * end // pages - filled
        appetite = rng.lognormal(0, 1, end - first) * (rng.random(end - first) >= DANGLING) + 1e-12
        keys = np.empty(0, dtype=np.int64)
        for _ in range(20):  # repeats and self-links fall out, so draw until there are enough
            if len(keys) >= wanted:
                break
            counts = rng.multinomial(int(1.6 * (wanted - len(keys))) + 10, appetite / appetite.sum())
            sources = np.repeat(np.arange(first, end), counts)
            site = np.repeat(np.searchsorted(ends, np.arange(first, end), side="right"), counts)
            targets = firsts[site] + _skewed(rng, (ends - firsts)[site])
            leaving = np.flatnonzero(rng.random(len(site)) > inward[site])
            targets[leaving] = famous[_skewed(rng, np.full(len(leaving), pages))]
            keys = np.sort(np.concatenate([keys, (sources * pages + targets)[sources != targets]]))
            keys = keys[np.diff(keys, prepend=-1) != 0]
        keys = np.delete(keys, rng.choice(len(keys), max(len(keys) - wanted, 0), replace=False))
        degrees[first:end] = np.bincount(keys // pages - first, minlength=end - first)
        indices[filled : filled + len(keys)] = keys % pages
        filled += len(keys)
    return Graph.from_csr(np.concatenate([[0], np.cumsum(degrees)]), indices[:filled])


def _skewed(rng: np.random.Generator, sizes: NDArray[np.int64]) -> NDArray[np.int64]:
    """A number below each size. Rank k is drawn in proportion to k^(-3/4), near the web's law for in-degrees."""
    return (sizes * rng.random(len(sizes)) ** 4).astype(np.int64)
