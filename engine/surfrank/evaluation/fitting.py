"""Weights for a sum of signals, from plain matrices: Borda's vote, and coordinate ascent on the measure itself."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from surfrank.evaluation.measures import Floats, Integers, Measure, Placed, Relevant

_TIE = 1e-12  # far below any real gap between normalised scores, and above rounding error
_STEPS = np.concatenate([[0], np.geomspace(0.002, 8, 48)])  # a weight, over the sum of the others
_MIN_GAIN = 1e-4
_MAX_SWEEPS = 25


@dataclass(frozen=True)
class Candidates:
    """One topic's pages. Equal scores keep the order of the rows."""

    features: Floats  # [page, signal], each about 0 to 1
    grades: Sequence[int]  # of each row; 0 if it has none
    judged: Sequence[int]  # the grades of all the topic's judged pages, among the rows or not


class Contests:
    """Every pair of a relevant page and a rival for the same topic. A page's rank is 1 plus the contests it loses.

    Topics may come from any number of collections, so long as their columns are the same signals.
    """

    def __init__(self, topics: Sequence[Candidates], measure: Measure) -> None:
        self.measure = measure
        self.columns = np.ascontiguousarray(np.concatenate([topic.features for topic in topics]).T, np.float64)
        sizes = np.array([len(topic.grades) for topic in topics])
        grades = np.concatenate([np.asarray(topic.grades, np.int64) for topic in topics])
        self._rows = np.flatnonzero(grades > 0)
        self._grade = grades[self._rows]
        self._topic = np.repeat(np.arange(len(topics)), sizes)[self._rows]
        self._relevant = Relevant.of([topic.judged for topic in topics])
        self._rivals_each = each = sizes[self._topic]
        self._page = np.repeat(np.arange(len(self._rows)), each)
        first_rival = (np.cumsum(sizes) - sizes)[self._topic]
        self._rival = np.arange(each.sum()) + np.repeat(first_rival - (np.cumsum(each) - each), each)
        self._tie_break = np.where(self._rival < self._rows[self._page], _TIE, -_TIE)

    def placed(self, weights: Floats) -> Placed:
        return self._placed(self._ranks(self._lead(weights @ self.columns) + self._tie_break)[None])

    def values(self, weights: Floats) -> Floats:
        """The measure on each topic."""
        return np.asarray(self.measure(self.placed(weights))[0])

    def along(self, others: Floats, signal: int, steps: Floats) -> Floats:
        """The mean measure when one signal, absent from `others`, takes each of the rising weights `steps`.

        A contest changes hands at one weight at most, so all the steps together cost little more than one.
        """
        lead = self._lead(others @ self.columns) + self._tie_break
        slope = self._lead(self.columns[signal])
        turning = np.flatnonzero(lead * slope < 0)
        step = np.searchsorted(steps, -lead[turning] / slope[turning], side="right")
        pages = len(self._rows)
        turns = np.bincount(step * pages + self._page[turning], np.sign(slope[turning]), (len(steps) + 1) * pages)
        moved = np.cumsum(turns.reshape(len(steps) + 1, pages)[:-1], axis=0, dtype=np.int64)
        return np.asarray(self.measure(self._placed(self._ranks(lead) + moved)).mean(axis=1))

    def _lead(self, scores: Floats) -> Floats:
        lead: Floats = scores[self._rival] - np.repeat(scores[self._rows], self._rivals_each)
        return lead

    def _ranks(self, lead: Floats) -> Integers:
        return 1 + np.bincount(self._page[lead > 0], minlength=len(self._rows))

    def _placed(self, ranks: Integers) -> Placed:
        return Placed(self._relevant, self._topic, self._grade, ranks)


def borda(contests: Contests) -> Floats:
    """Each topic ranks the m signals by what they reach alone, giving m−1, …, 0 points. A weight is a share of them."""
    alone = np.stack([contests.values(one) for one in np.eye(len(contests.columns))]).round(12)
    points = np.array([(own > alone).sum() + ((own == alone).sum() - len(own)) / 2 for own in alone])
    return np.asarray(points / points.sum()) if len(points) > 1 else np.ones(1)


def ascent(contests: Contests, start: Floats | None = None) -> Floats:
    """Non-negative weights that sum to 1. It climbs from Borda's and from `start`, and keeps the higher summit."""
    starts = [borda(contests)] + ([start / start.sum()] if start is not None and start.any() else [])
    return max((_climb(contests, weights) for weights in starts), key=lambda summit: summit[0])[1]


def _climb(contests: Contests, weights: Floats) -> tuple[float, Floats]:
    height, unmoved = float(contests.values(weights).mean()), 0
    for turn in range(_MAX_SWEEPS * len(weights)):
        signal = turn % len(weights)
        others = np.where(np.arange(len(weights)) == signal, 0, weights)
        unmoved += 1
        if others.any():
            others /= others.sum()
            heights = contests.along(others, signal, _STEPS)
            # A lone spike is luck that new topics won't repeat, so prefer a step whose neighbours are high too.
            smooth = np.convolve(np.pad(heights, 2, mode="edge"), [1, 2, 3, 2, 1], "valid")
            better = heights > height + _MIN_GAIN
            better[0] = heights[0] >= height and weights[signal] > 0  # a signal that adds nothing goes
            if better.any():
                best = int(np.where(better, smooth, -1).argmax())
                others[signal] = _STEPS[best]
                height, weights, unmoved = float(heights[best]), others / others.sum(), 0
        if unmoved >= len(weights):
            break
    return height, weights
