"""A site's shape, cut down to what a picture can hold: its largest branches, and the links between its folders."""

from dataclasses import dataclass

import numpy as np

from surfrank.links.graph import Graph
from surfrank.query.filters import Facet
from surfrank.report.routes import Routes, sources_of
from surfrank_index.packing import Floats, Integers

_MOST_BRANCHES = 30
_MOST_FORKS = (8, 14, 3, 3)  # below one page, at each depth from the home pages down
_MOST_FOLDERS = 12


@dataclass(frozen=True)
class Branch:
    page: int
    reach: int
    forks: "Forks"


@dataclass(frozen=True)
class Forks:
    drawn: list[Branch]
    others: int  # how many more there are
    others_reach: int


@dataclass(frozen=True)
class Crossings:
    """`links[i][j]` lead from folder i to folder j."""

    names: list[str]
    pages: list[int]
    links: list[list[int]]


def outline(routes: Routes, scores: Floats) -> Forks:
    """The home pages, each with the largest branches below it."""
    near = np.flatnonzero((routes.depths >= 0) & (routes.depths < len(_MOST_FORKS)))
    # A branch is larger than any below it, so a page's turn comes after its parent's.
    ties = (-scores[near], -routes.reach[routes.parents[near]], routes.depths[near])
    largest_first = near[np.lexsort((*ties, -routes.reach[near]))]
    drawn: dict[int, list[int]] = {-1: []}
    for page in largest_first.tolist():
        siblings = drawn.get(int(routes.parents[page]))
        if siblings is not None and len(siblings) < _MOST_FORKS[routes.depths[page]]:
            siblings.append(page)
            drawn[page] = []
            if len(drawn) > _MOST_BRANCHES:
                break

    def forks(parent: int) -> Forks:
        reaches = routes.reach[(routes.parents == parent) & (routes.depths >= 0)]
        branches = [Branch(page, int(routes.reach[page]), forks(page)) for page in drawn[parent]]
        return Forks(branches, len(reaches) - len(branches), int(reaches.sum()) - sum(b.reach for b in branches))

    return forks(-1)


def crossings(graph: Graph, folders: Facet) -> Crossings | None:
    """None for a site that lies in one folder."""
    if len(folders.values) < 2:
        return None
    largest_first = np.argsort(-np.bincount(folders.codes), kind="stable")
    names = [folders.values[code] or "(top level)" for code in largest_first]
    if len(names) > _MOST_FOLDERS:
        names[_MOST_FOLDERS - 1 :] = [f"({len(names) - _MOST_FOLDERS + 1:,} others)"]
    rows: Integers = np.minimum(np.argsort(largest_first), len(names) - 1)[folders.codes]
    links = np.bincount(rows[sources_of(graph)] * len(names) + rows[graph.indices], minlength=len(names) ** 2)
    return Crossings(names, np.bincount(rows).tolist(), links.reshape(len(names), -1).tolist())
