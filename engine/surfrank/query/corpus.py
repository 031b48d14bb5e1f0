"""An open index, with what queries have decoded from it so far."""

from collections.abc import Callable, Hashable
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

from surfrank.query import bm25
from surfrank.query.wording import Lexicon
from surfrank_index.errors import SurfrankError
from surfrank_index.packing import Floats, Integers
from surfrank_index.postings import Positions
from surfrank_index.reader import Reader

if TYPE_CHECKING:
    from surfrank.links.graph import Graph

Value = TypeVar("Value")
CACHE_BYTES = 2 << 30
_BYTES_AN_ENTRY = 1000
_MOST_WORDS_KEPT = 200_000


class Corpus:
    def __init__(self, reader: Reader) -> None:
        self.reader = reader
        self.size = reader.size
        self._kept: dict[Hashable, Any] = {}
        self._forget()

    def keep(self, key: Hashable, make: Callable[[], Value]) -> Value:
        """A value that depends on the index alone, made once. There must be few such keys."""
        if key not in self._kept:
            self._kept[key] = make()
        value: Value = self._kept[key]
        return value

    def cached(self, key: Hashable, make: Callable[[], Value], size: Callable[[Value], int]) -> Value:
        """A value that depends on a word or a model, kept while there is room. `size` gives its bytes."""
        if key not in self._cache:
            self._cache[key] = made = make()
            self._cache_bytes += size(made) + _BYTES_AN_ENTRY
        value: Value = self._cache[key]
        return value

    def trim(self) -> None:
        """Start the cache afresh if it is full. Call only between queries, since it renumbers the word groups."""
        if self._cache_bytes > CACHE_BYTES or len(self.lexicon) > _MOST_WORDS_KEPT:
            self._forget()

    def factors(self, scoring: bm25.Scoring) -> Floats:
        return self.keep(scoring, lambda: bm25.field_factors(scoring, self.reader.lengths))

    def impacts(self, scoring: bm25.Scoring, group: int) -> tuple[Integers, Floats]:
        def make() -> tuple[Integers, Floats]:
            return bm25.impacts(scoring, self.factors(scoring), self.reader.counts(self.lexicon.groups[group]))

        return self.cached((scoring, group), make, lambda found: found[0].nbytes + found[1].nbytes)

    def positions(self, group: int) -> Positions:
        return self.cached(
            ("positions", group),
            lambda: self.reader.positions(self.lexicon.groups[group]),
            lambda found: found.pages.nbytes + found.bounds.nbytes + found.values.nbytes + found.manners.nbytes,
        )

    def column(self, name: str) -> list[str]:
        return self.keep(("column", name), lambda: self.reader.column(name))

    def check_whole_graph(self) -> None:
        if len(self.reader.stores) > 1:
            raise SurfrankError("this needs the whole link graph, which a folder of shards doesn't hold in one place.")

    @cached_property
    def links(self) -> tuple[Integers, Integers]:
        """Page p links to `indices[indptr[p]:indptr[p + 1]]`."""
        self.check_whole_graph()
        return self.reader.array("graph/indptr"), self.reader.array("graph/indices")

    @cached_property
    def graph(self) -> "Graph":
        from surfrank.link_scores import make_graph

        return make_graph(*self.links, self.reader.array("graph/navigational"), self.reader.ids)

    def _forget(self) -> None:
        self.lexicon = Lexicon(self.reader)
        self._cache: dict[Hashable, Any] = {}
        self._cache_bytes = 0
