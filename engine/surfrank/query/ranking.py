"""The weighted sum, in two stages, for any model and any query. Explanations are the very terms that it added."""

from dataclasses import dataclass

import numpy as np

from surfrank.query.ask import Ask, best_first
from surfrank.query.bm25 import BM25, BM25F
from surfrank.query.models import Terms
from surfrank.query.results import Contribution
from surfrank.query.signals import Signal
from surfrank_index.packing import Floats, Integers, Mask

WINDOW = 30  # how many of the first stage's best pages get the costly signals


@dataclass(frozen=True)
class Ranked:
    pages: Integers  # best first
    scores: Floats
    explanations: list[tuple[Contribution, ...]]  # if they were asked for


def candidates(ask: Ask, signals: list[Signal]) -> Mask:
    """The pages that match, and those that a signal adds. A baseline on a page's own text isn't led by link text."""
    own_text = any(signal.scoring is BM25 or signal.name == "okapi" for signal in signals)
    found = ask.matches(BM25 if own_text and not any(signal.scoring is BM25F for signal in signals) else BM25F)
    for signal in signals:
        if signal.reach:
            found = found | signal.reach(ask) & (True if ask.allowed is None else ask.allowed)
    return found


def rank(ask: Ask, terms: Terms, n: int, *, explain: bool = False, window: int = WINDOW) -> Ranked:
    pages = np.flatnonzero(candidates(ask, [signal for signal, _ in terms]))
    measured = {signal.name: signal.measure(ask, pages) for signal, _ in terms if not signal.costly}
    scores = np.zeros(len(pages))
    for signal, weight in terms:
        if not signal.costly:
            scores += weight * measured[signal.name][1]

    # With nothing to rank by in the first stage, text picks the window.
    best = best_first(scores if measured else ask.text_scores()[pages], max(n, window))
    best.put(range(min(window, len(best))), np.sort(best[:window]))
    pages, scores = pages[best], scores[best]
    columns = {name: np.array([raw[best], normalised[best]]) for name, (raw, normalised) in measured.items()}
    for signal, weight in terms:
        if signal.costly:
            columns[signal.name] = np.zeros((2, len(pages)))
            columns[signal.name][:, :window] = signal.measure(ask, pages[:window])
            scores += weight * columns[signal.name][1]

    order = best_first(scores, n)
    explanations = [
        tuple(_contribution(signal.name, columns[signal.name][:, at], weight) for signal, weight in terms)
        for at in (order if explain else ())
    ]
    return Ranked(pages[order], scores[order], explanations)


def _contribution(name: str, values: Floats, weight: float) -> Contribution:
    return Contribution(name, float(values[0]), float(values[1]), weight)


def features(ask: Ask, signals: list[Signal], n: int) -> tuple[Integers, Floats]:
    """About n pages that some mix of the signals might rank first, by id, and each signal's normalised values."""
    pages = np.flatnonzero(candidates(ask, signals))
    cheap = {signal.name: signal.measure(ask, pages)[1] for signal in signals if not signal.costly}
    leads = [cheap[signal.name] for signal in signals if signal.scoring or signal.reach] or [ask.text_scores()[pages]]
    best = np.sort(best_first(np.max(leads, axis=0), n))
    columns = [signal.measure(ask, pages[best])[1] if signal.costly else cheap[signal.name][best] for signal in signals]
    return pages[best], np.column_stack(columns)
