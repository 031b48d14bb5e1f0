"""How far two rankings of the same pages agree."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from surfrank.links.graph import Integers, Vector
from surfrank.links.ranking import best_first, levelled

PERSISTENCE = 0.9
RBO_DEPTH = 400  # deeper places weigh less than a float can hold beside the first


@dataclass(frozen=True)
class Agreement:
    """`overlap` and `jaccard` are of the top pages; `kendall` is τ-b over all, and None if either side is all ties."""

    first: str
    second: str
    overlap: float
    jaccard: float
    kendall: float | None
    rbo: float


def compare(scores: Mapping[str, Vector], *, top: int = 10) -> list[Agreement]:
    """Every pair of rankings."""
    orders = {name: best_first(vector, top and max(top, RBO_DEPTH)) for name, vector in scores.items()}
    agreements = []
    for first, second in combinations(scores, 2):
        a, b = orders[first], orders[second]
        shared = overlap(a[: top or None], b[: top or None])
        tau, rbo = kendall(scores[first], scores[second]), rank_biased_overlap(a, b)
        agreements.append(Agreement(first, second, shared, shared / (2 - shared), tau, rbo))
    return agreements


def overlap(a: Integers, b: Integers) -> float:
    """The share of pages that two lists of one length have in common."""
    return len(np.intersect1d(a, b)) / len(a) if len(a) else 1.0


def overlaps(a: Integers, b: Integers) -> Vector:
    """The overlap of the first k pages of each, for every k."""
    _, in_a, in_b = np.intersect1d(a, b, return_indices=True)
    shared = np.cumsum(np.bincount(np.maximum(in_a, in_b), minlength=len(a)))
    return shared / np.arange(1.0, len(a) + 1)


def rank_biased_overlap(a: Integers, b: Integers, *, persistence: float = PERSISTENCE) -> float:
    """The mean overlap, each depth weighing `persistence` times the one before. The last stands for all deeper."""
    shares = overlaps(a, b)
    if not len(shares):
        return 1.0
    weights = (1 - persistence) * persistence ** np.arange(len(shares))
    return float(1 - (weights * (1 - shares)).sum() - (1 - shares[-1]) * persistence ** len(shares))


def kendall(a: Vector, b: Vector) -> float | None:
    from scipy.stats import kendalltau

    a, b = levelled(a), levelled(b)
    if len(a) < 2 or a.min() == a.max() or b.min() == b.max():
        return None
    return float(kendalltau(a, b).statistic)
