"""Ranking a batch of plain queries with the kernels. It gives what `ranking.rank` gives for each."""

from collections.abc import Callable, Hashable

import numpy as np

from surfrank.query import ranking
from surfrank.query.bm25 import Scoring, positive_idf
from surfrank.query.closeness import MOST_WORDS, manners_that_matter
from surfrank.query.compiled.closeness import closeness
from surfrank.query.compiled.memory import address
from surfrank.query.compiled.top_k import BLOCK_BITS, summarise, top_k
from surfrank.query.corpus import Corpus
from surfrank.query.models import Terms
from surfrank.query.wording import Words
from surfrank_index.packing import Floats, Integers
from surfrank_index.runs import offsets
from surfrank_index.text.tokens import WORD

_SHORTEST_IN_BLOCKS = 32
_SPARSEST_IN_BLOCKS = 128  # a list with one page in this many pays for a bit a page


class _Table:
    """A row of sizes and addresses for each word group, filled on first use. It lives and dies with their arrays."""

    def __init__(self, columns: int) -> None:
        self.rows = np.full((0, columns), -1, np.int64)

    def take(self, groups: Integers, describe: Callable[[int], list[int]]) -> Integers:
        if (needed := int(groups.max(initial=-1)) + 1) > len(self.rows):
            self.rows = np.vstack([self.rows, np.full((needed, self.rows.shape[1]), -1, np.int64)])
        for group in set(groups[self.rows[groups, 0] < 0].tolist()):
            self.rows[group] = describe(group)
        return self.rows[groups]


def rank_batch(corpus: Corpus, words: Words, terms: Terms, n: int) -> tuple[Integers, Floats]:
    """A row of n pages for each query, padded with -1, and their scores."""
    costly = [(signal.closeness, weight) for signal, weight in terms if signal.closeness is not None]
    pages, scores = first_stage(corpus, words, terms, max(n, ranking.WINDOW) if costly else n)
    if costly:
        window = pages[:, : ranking.WINDOW].copy()
        values = second_stage(corpus, words, window)
        for column, weight in costly:
            scores[:, : ranking.WINDOW] += weight * values[:, :, column]
        order = np.lexsort((window, -scores[:, : ranking.WINDOW]))
        pages[:, : ranking.WINDOW] = np.take_along_axis(window, order, axis=1)
        scores[:, : ranking.WINDOW] = np.take_along_axis(scores, order, axis=1)
    return pages[:, :n], scores[:, :n]


def first_stage(corpus: Corpus, words: Words, terms: Terms, k: int) -> tuple[Integers, Floats]:
    ((scoring, text_weight),) = [(signal.scoring, weight) for signal, weight in terms if signal.scoring]
    lists = _table(corpus, scoring, 7).take(words.groups, lambda group: _describe_impacts(corpus, scoring, group))
    weights, tops = words.weights * np.array(scoring.kind_weights)[words.kinds], lists[:, -1].view(np.float64)
    queries = _query_of(words)
    order = np.lexsort((-weights * tops, queries))
    order = order[(weights * tops)[order] > 0]
    bounds = offsets(np.bincount(queries[order], minlength=len(words.bounds) - 1))
    return top_k(bounds, lists[order], weights[order], tops[order], float(text_weight), *_prior(corpus, terms), k)


def second_stage(corpus: Corpus, words: Words, window: Integers) -> Floats:
    chosen = np.flatnonzero(words.kinds == WORD)
    queries = _query_of(words)[chosen]
    early = np.arange(len(chosen)) - np.searchsorted(queries, queries) < MOST_WORDS
    chosen, queries = chosen[early], queries[early]
    lists = _table(corpus, "positions", 6).take(words.groups[chosen], lambda group: _describe_positions(corpus, group))
    shares = words.weights[chosen] * lists[:, -1].view(np.float64)
    totals = np.bincount(queries, shares, len(window))
    passages = corpus.reader.passages
    return closeness(
        offsets(np.bincount(queries, minlength=len(window))),
        lists,
        shares / np.where(totals > 0, totals, 1)[queries],
        words.positions[chosen],
        words.manners[chosen],
        manners_that_matter(words.manners[chosen]),
        window,
        passages.firsts,
        passages.fields,
        passages.lengths,
        corpus.keep("most passages", lambda: int(passages.counts.max()) + 1),
    )


def _query_of(words: Words) -> Integers:
    return np.repeat(np.arange(len(words.bounds) - 1), np.diff(words.bounds))


def _table(corpus: Corpus, key: Hashable, columns: int) -> _Table:
    return corpus.cached(("table", key), lambda: _Table(columns), lambda _: 0)


def _blocks(corpus: Corpus) -> int:
    return (corpus.size >> BLOCK_BITS) + 1


def _describe_impacts(corpus: Corpus, scoring: Scoring, group: int) -> list[int]:
    """A row for `top_k`, and after it the bits of the list's top impact."""
    pages, impacts = corpus.impacts(scoring, group)
    assert pages.itemsize == impacts.itemsize == 4
    summary = [0, 0, 0]
    if len(pages) >= max(_SHORTEST_IN_BLOCKS, corpus.size / _SPARSEST_IN_BLOCKS):
        arrays = corpus.cached(
            ("blocks", scoring, group),
            lambda: summarise(pages, impacts, _blocks(corpus)),
            lambda made: sum(array.nbytes for array in made),
        )
        summary = list(map(address, arrays))
    top = np.float64(impacts.max(initial=0)).view(np.int64)
    return [len(pages), address(pages), address(impacts), *summary, int(top)]


def _describe_positions(corpus: Corpus, group: int) -> list[int]:
    """A row for `closeness`, and after it the bits of the word's IDF."""
    found = corpus.positions(group)
    idf = np.float64(positive_idf(corpus.size, len(found.pages)) if len(found.pages) else 0).view(np.int64)
    return [len(found.pages), *map(address, (found.pages, found.bounds, found.values, found.manners)), int(idf)]


def _prior(corpus: Corpus, terms: Terms) -> tuple[Floats, Floats, float]:
    """The weighted sum of the model's link vectors, its top in each block, and its top."""

    def make() -> tuple[Floats, Floats, float]:
        prior = np.zeros(_blocks(corpus) << BLOCK_BITS)
        for signal, weight in terms:
            if signal.prior:
                prior[: corpus.size] += weight * signal.prior()
        return prior, prior.reshape(-1, 1 << BLOCK_BITS).max(axis=1), float(prior.max())

    key = ("prior", *((signal.name, weight) for signal, weight in terms if signal.prior))
    return corpus.cached(key, make, lambda made: made[0].nbytes)
