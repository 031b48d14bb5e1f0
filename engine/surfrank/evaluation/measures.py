"""Measures as trec_eval defines them and ir_measures names them, computed for all topics at once."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from surfrank_index.errors import SurfrankError

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

_KINDS = {
    "p": "P", "precision": "P", "r": "R", "recall": "R", "ap": "AP", "map": "AP", "map_cut": "AP",
    "rr": "RR", "mrr": "RR", "recip_rank": "RR", "ndcg": "nDCG", "ndcg_cut": "nDCG",
    "rprec": "Rprec", "success": "Success",
}  # fmt: skip
_EXPONENTIAL = "dcg='exp-log2'"
_NAME = re.compile(
    r"""([a-z_]+?)(?:\((?:rel=([1-9]\d{0,2})|(dcg=["']?exp-log2["']?|exp))\))?(?:[@_.]([1-9]\d{0,8}))?"""
)


@dataclass(frozen=True)
class Relevant:
    """Every page with a positive grade, by topic and then best first, which is each topic's ideal ranking."""

    topics: int
    topic: Integers
    grade: Integers

    @classmethod
    def of(cls, grades: Sequence[Iterable[int]]) -> "Relevant":
        best_first = [sorted((grade for grade in topic if grade > 0), reverse=True) for topic in grades]
        topic = np.repeat(np.arange(len(best_first)), [len(topic) for topic in best_first])
        return cls(len(best_first), topic, np.array([grade for topic in best_first for grade in topic], np.int64))


@dataclass(frozen=True)
class Placed:
    """Where some rankings put the relevant pages that they found. That is all that any measure needs."""

    relevant: Relevant
    topic: Integers  # of each page found, ascending
    grade: Integers
    ranks: Integers  # [ranking, page found], from 1

    @classmethod
    def of(cls, rankings: Sequence[Sequence[str]], judged: Sequence[Mapping[str, int]]) -> "Placed":
        found = [
            (topic, grades[page], rank)
            for topic, (pages, grades) in enumerate(zip(rankings, judged, strict=True))
            for rank, page in enumerate(pages, 1)
            if page in grades and grades[page] > 0
        ]
        topic, grade, ranks = np.array(found, np.int64).reshape(-1, 3).T
        return cls(Relevant.of([grades.values() for grades in judged]), topic, grade, ranks[None])


@dataclass(frozen=True)
class Measure:
    kind: str
    cutoff: int | None = None
    least: int = 1  # the lowest grade that counts as relevant
    exponential: bool = False  # nDCG's gain is 2^grade − 1 instead of the grade

    @classmethod
    def named(cls, name: str) -> "Measure":
        parts = _NAME.fullmatch(name.replace(" ", "").lower())
        if parts and (kind := _KINDS.get(parts[1])):
            measure = cls(kind, int(parts[4]) if parts[4] else None, int(parts[2] or 1), bool(parts[3]))
            cutoff_fits = kind != "Rprec" if measure.cutoff else kind not in ("P", "R", "Success")
            if cutoff_fits and not parts[2 if kind == "nDCG" else 3]:
                return measure
        raise SurfrankError(
            f'"{name}" is not a measure. Use AP, RR or nDCG, with or without @k; P@k, R@k, Success@k or Rprec; '
            "or a form such as P(rel=2)@10 or nDCG(exp)@10."
        )

    def __str__(self) -> str:
        option = f"({_EXPONENTIAL})" if self.exponential else f"(rel={self.least})" if self.least > 1 else ""
        return f"{self.kind}{option}{f'@{self.cutoff}' if self.cutoff else ''}"

    def __call__(self, placed: Placed) -> Floats:
        """The value of each [ranking, topic]. A topic with nothing found, or nothing to find, scores 0."""
        relevant, counts = placed.relevant, placed.grade >= self.least
        topic, grade, ranks = placed.topic[counts], placed.grade[counts], placed.ranks[:, counts]
        total = np.bincount(relevant.topic[relevant.grade >= self.least], minlength=relevant.topics)
        cutoff = self.cutoff or np.inf

        def by_topic(values: NDArray[np.generic], divisor: Floats | Integers | float = 1) -> Floats:
            sums = np.stack([np.bincount(topic, row.astype(float), relevant.topics) for row in values])
            return np.asarray(sums / np.where(divisor, divisor, 1), np.float64)

        if self.kind == "nDCG":
            ideal = self._gain(relevant.grade, _position(relevant.topic), cutoff)
            return by_topic(self._gain(grade, ranks, cutoff), np.bincount(relevant.topic, ideal, relevant.topics))
        if self.kind in ("AP", "RR"):
            offset = topic * (ranks.max(initial=0) + 1)
            ranks = np.sort(ranks + offset, axis=1) - offset  # within each topic
            precision = _position(topic) / ranks * (ranks <= cutoff)
            return by_topic(precision, total) if self.kind == "AP" else by_topic(precision * (_position(topic) == 1))
        if self.kind == "Rprec":
            return by_topic(ranks <= total[topic], total)
        if self.kind == "Success":
            return np.minimum(by_topic(ranks <= cutoff), 1)
        return by_topic(ranks <= cutoff, cutoff if self.kind == "P" else total)

    def _gain(self, grade: Integers, ranks: Integers, cutoff: float) -> Floats:
        rank = np.arange(ranks.max(initial=0) + 1)
        discount = (rank <= cutoff) / np.log2(np.maximum(rank, 1) + 1)
        return np.asarray((2.0**grade - 1 if self.exponential else grade) * discount[ranks], np.float64)


def _position(topic: Integers) -> Integers:
    """1, 2, 3, … within each run of equal topics."""
    return np.arange(1, len(topic) + 1) - np.searchsorted(topic, topic)
