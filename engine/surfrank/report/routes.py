"""The ways through a site: how many clicks each page is from home, and which page leads to it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from surfrank.links.graph import Graph
from surfrank_index.packing import Floats, Integers, Mask

UNREACHED = -1
# A menu leads to site maps and indexes, which are short cuts past the tables of contents that show a site's plan.
_MENU_COST = 3


@dataclass(frozen=True)
class Routes:
    """A tree of the cheapest ways from the home pages."""

    costs: Integers  # or UNREACHED
    parents: Integers  # the page before each one, or -1
    reach: Integers  # how many pages' ways pass through each one, its own included


def click_depths(graph: Graph, homes: Sequence[int]) -> Integers:
    return _distances(graph, homes, np.ones(len(graph.indices), np.int8))


def find_routes(graph: Graph, homes: Sequence[int], *, in_menu: Mask, folders: Integers, scores: Floats) -> Routes:
    steps = np.where(in_menu, _MENU_COST, 1)
    costs = _distances(graph, homes, steps)
    parents = _parents(graph, costs, steps, folders, scores)
    reach = (costs != UNREACHED).astype(np.int64)
    farthest_first = np.argsort(-costs, kind="stable")[: np.count_nonzero(costs > 0)]
    for level in np.split(farthest_first, np.flatnonzero(np.diff(costs[farthest_first])) + 1):
        np.add.at(reach, parents[level], reach[level])
    return Routes(costs, parents, reach)


def sources_of(graph: Graph) -> Integers:
    """The page that each link stands on."""
    return np.repeat(np.arange(graph.size, dtype=np.int32), np.diff(graph.indptr))


def _distances(graph: Graph, homes: Sequence[int], steps: Integers) -> Integers:
    links = sparse.csr_array((steps, graph.indices, graph.indptr), (graph.size, graph.size))
    found = csgraph.dijkstra(links, indices=list(homes), min_only=True)
    return np.where(np.isfinite(found), found, UNREACHED).astype(np.int32)


def _parents(graph: Graph, costs: Integers, steps: Integers, folders: Integers, scores: Floats) -> Integers:
    """Of the pages that come just before a page on a cheapest way, the one most like its table of contents.

    That is one that it links back to, then one in its folder, then the one with the best score. Otherwise a site map
    or a keyword index, which links to everything, would be the parent of all.
    """
    sources, targets = sources_of(graph).astype(np.int64), graph.indices.astype(np.int64)
    links = sources * graph.size + targets
    onward = (costs[sources] != UNREACHED) & (costs[targets] == costs[sources] + steps)
    sources, targets = sources[onward], targets[onward]
    mutual = np.isin(targets * graph.size + sources, links)
    order = np.lexsort((-scores[sources], folders[sources] != folders[targets], ~mutual, targets))
    children, firsts = np.unique(targets[order], return_index=True)
    parents = np.full(graph.size, -1, np.int32)
    parents[children] = sources[order[firsts]]
    return parents
