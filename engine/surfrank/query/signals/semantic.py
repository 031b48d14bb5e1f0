"""`semantic`: how close a page's meaning is to the query's, by a sentence model's vectors."""

from collections.abc import Iterator

import numpy as np

from surfrank.query.corpus import Corpus
from surfrank.query.signals import Signal, over_best

NO_VECTORS = "this index has no sentence vectors. Add them with: surfrank index --embed"


def signals(corpus: Corpus) -> Iterator[Signal]:
    yield Signal("semantic", over_best(lambda _: np.zeros(corpus.size)), unavailable=NO_VECTORS)
