"""The ways through a site: how many clicks each page is from home, and which page leads to it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from surfrank.links.graph import Graph
from surfrank_index.packing import Floats, Integers

UNREACHED = -1


@dataclass(frozen=True)
class Routes:
    """A tree of shortest ways from the home pages."""

    depths: Integers  # in clicks, or UNREACHED
    parents: Integers  # the page before each one, or -1
    reach: Integers  # how many pages' ways pass through each one, its own included


def find_routes(graph: Graph, homes: Sequence[int], folders: Integers, scores: Floats) -> Routes:
    links = sparse.csr_array((np.ones(len(graph.indices), np.int8), graph.indices, graph.indptr), (graph.size,) * 2)
    clicks = csgraph.dijkstra(links, indices=list(homes), unweighted=True, min_only=True)
    depths = np.where(np.isfinite(clicks), clicks, UNREACHED).astype(np.int32)
    parents = _parents(graph, depths, folders, scores)
    reach = (depths != UNREACHED).astype(np.int64)
    deepest_first = np.argsort(-depths, kind="stable")[: np.count_nonzero(depths > 0)]
    for level in np.split(deepest_first, np.flatnonzero(np.diff(depths[deepest_first])) + 1):
        np.add.at(reach, parents[level], reach[level])
    return Routes(depths, parents, reach)


def sources_of(graph: Graph) -> Integers:
    """The page that each link stands on."""
    return np.repeat(np.arange(graph.size, dtype=np.int32), np.diff(graph.indptr))


def _parents(graph: Graph, depths: Integers, folders: Integers, scores: Floats) -> Integers:
    """Of the pages one click nearer home that link to a page, the one most like its table of contents.

    That is one that it links back to, then one in its folder, then the one with the best score. Otherwise a site map
    or a keyword index, which links to everything, would be the parent of all.
    """
    sources, targets = sources_of(graph).astype(np.int64), graph.indices.astype(np.int64)
    links = sources * graph.size + targets
    onward = (depths[sources] != UNREACHED) & (depths[targets] == depths[sources] + 1)
    sources, targets = sources[onward], targets[onward]
    mutual = np.isin(targets * graph.size + sources, links)
    order = np.lexsort((-scores[sources], folders[sources] != folders[targets], ~mutual, targets))
    children, firsts = np.unique(targets[order], return_index=True)
    parents = np.full(graph.size, -1, np.int32)
    parents[children] = sources[order[firsts]]
    return parents
