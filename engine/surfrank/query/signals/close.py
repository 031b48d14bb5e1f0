"""The second-stage signals that come from word positions: fits, phrases, proximity and the best section."""

from collections.abc import Iterator

from surfrank.query.ask import Ask
from surfrank.query.closeness import MEASURES, closeness
from surfrank.query.corpus import Corpus
from surfrank.query.signals import Signal
from surfrank_index.packing import Floats, Integers


def _signal(column: int) -> Signal:
    def measure(ask: Ask, pages: Integers) -> tuple[Floats, Floats]:
        values = ask.shared(("closeness", pages.tobytes()), lambda: closeness(ask, pages))[:, column]
        return values, values

    return Signal(MEASURES[column], measure, costly=True, closeness=column)


def signals(corpus: Corpus) -> Iterator[Signal]:
    return map(_signal, range(len(MEASURES)))
