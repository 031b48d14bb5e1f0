"""A link graph in blocks, each with a range of pages and their out-links. Links stay where they are first put.

In a round, a block sends each other block one array: the sums for those of its pages that it links to.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy.sparse import csr_array

from surfrank.cluster.parts import Parts, Spread
from surfrank.links.graph import Vector
from surfrank.links.walk import ratio
from surfrank_index.packing import Integers

CHECKPOINT_EVERY = 10  # rounds, and so the most that a lost executor costs
Vectors = dict[str, Any]  # what a method keeps for a block's pages, by name
Change = Callable[["Block", Vectors], object]
Measure = Callable[["Block", Vectors], Any]


@dataclass(frozen=True)
class Rows:
    """A block's links, as a matrix with a row for each of its pages and a column for each of `names`.

    `names` are sorted, and those from `cuts[b]` to `cuts[b + 1]` lie in block b. All of its own pages are among them.
    """

    names: pa.Array
    cuts: list[int]
    links: "csr_array[Any]"  # of booleans, unless the links have weights

    def names_in(self, block: int) -> pa.Array:
        return self.names.take(np.arange(self.cuts[block], self.cuts[block + 1]))  # a slice would be pickled whole


@dataclass(frozen=True)
class Block:
    number: int
    cuts: list[int]
    links: "csr_array[Any]"
    inlets: dict[int, Integers]  # for each block that links here, this one included, the pages that it links to
    totals: Vector  # the weight of each page's links together

    @property
    def size(self) -> int:
        return len(self.totals)

    @property
    def share(self) -> Vector:
        return ratio(1.0, self.totals)

    def inner(self) -> "csr_array[np.float64]":
        """The links that stay within the block."""
        inner: csr_array[np.float64] = self.links[:, self.cuts[self.number] : self.cuts[self.number + 1]].astype(
            np.float64
        )
        return inner


class BlockGraph:
    """The blocks, and the vectors that lie with them. Functions that change the vectors do so in place."""

    def __init__(self, parts: Parts, rows: Spread[Rows]) -> None:
        self.parts = parts
        self.blocks = parts.keep(_block, rows, parts.send(_targets, rows)).cached()
        counts = parts.collect(lambda _, blocks: (blocks[0].size, blocks[0].links.nnz), self.blocks)
        self.size, self.links = map(sum, zip(*counts, strict=True))
        self._state: Spread[tuple[Vectors, Any]] = parts.keep(lambda _: [({}, 0)])
        self._changes: list[Change] = []
        self._rounds = 0

    def change(self, change: Change) -> None:
        """This costs no job: it is done at the start of the next."""
        self._changes.append(change)

    def attach(self, name: str, vectors: Spread[Vector]) -> None:
        self._advance(lambda _, own, found: own.update({name: found[0]}) or 0, vectors)

    def total(self, measure: Measure) -> Any:
        """The sum of a measure over all blocks."""
        return self._advance(measure)

    def scatter(self, values: Measure, receive: Callable[[Block, Vectors, Vector], Any]) -> Any:
        """Give `receive` each page's sum of `values` over the pages that link to it, and total its results."""

        def send(block: Block, own: Vectors) -> Iterator[tuple[int, tuple[int, Vector]]]:
            sums = block.links.T @ values(block, own)
            spans = enumerate(pairwise(block.cuts))
            return ((to, (block.number, sums[start:end])) for to, (start, end) in spans if start < end)

        def add_up(block: Block, own: Vectors, messages: list[tuple[int, Vector]]) -> Any:
            arrived = np.zeros(block.size)
            for sender, sums in _in_order(messages):
                arrived[block.inlets[sender]] += sums
            return receive(block, own, arrived)

        return self._advance(add_up, self.send(send))

    def gather(self, values: Measure, receive: Callable[[Block, Vectors, Vector], Any]) -> Any:
        """As `scatter`, but over the pages that each page links to."""

        def send(block: Block, own: Vectors) -> Iterator[tuple[int, tuple[int, Vector]]]:
            found = values(block, own)
            return ((to, (block.number, found[pages])) for to, pages in block.inlets.items())

        def add_up(block: Block, own: Vectors, messages: list[tuple[int, Vector]]) -> Any:
            columns = np.concatenate([np.empty(0), *(found for _, found in _in_order(messages))])
            return receive(block, own, block.links @ columns)

        return self._advance(add_up, self.send(send))

    def send(self, step: Callable[[Block, Vectors], Iterator[tuple[int, Any]]]) -> Spread[Any]:
        return self.parts.send(self._with_vectors(step), self.blocks, self._state)

    def vectors(self, *names: str) -> Spread[dict[str, Vector]]:
        chosen = self._with_vectors(lambda _, own: [{name: own[name] for name in names}])
        return self.parts.keep(chosen, self.blocks, self._state)

    def _with_vectors(self, step: Callable[..., Any]) -> Callable[..., Any]:
        changes = list(self._changes)

        def run(_: int, blocks: list[Block], states: list[tuple[Vectors, Any]], *more: list[Any]) -> Any:
            (block,), ((own, _),) = blocks, states
            for change in changes:
                change(block, own)
            return step(block, own, *more)

        return run

    def _advance(self, step: Callable[..., Any], *inputs: Spread[Any]) -> Any:
        run = self._with_vectors(lambda block, own, *more: [(own, step(block, own, *more))])
        state = self.parts.keep(run, self.blocks, self._state, *inputs).cached()
        self._rounds += 1
        if self._rounds % CHECKPOINT_EVERY == 0:  # to files: a local checkpoint would die with its executor
            state.rdd.checkpoint()
        results = self.parts.collect(lambda _, states: states[0][1], state)
        self._state.rdd.unpersist()
        self._state, self._changes = state, []
        return sum(results)


def _targets(part: int, rows: list[Rows]) -> Iterator[tuple[int, tuple[int, pa.Array]]]:
    (own,) = rows
    spans = enumerate(pairwise(own.cuts))
    return ((to, (part, own.names_in(to))) for to, (start, end) in spans if start < end and to != part)


def _block(part: int, rows: list[Rows], wanted: list[tuple[int, pa.Array]]) -> Iterator[Block]:
    (own,) = rows
    pages = own.names_in(part)
    places = pc.index_in(pa.concat_arrays([pages[:0], *(names for _, names in wanted)]), value_set=pages).to_numpy()
    ends = np.cumsum([len(names) for _, names in wanted], dtype=np.int64)
    inlets = dict(zip((sender for sender, _ in wanted), np.split(places, ends), strict=False))
    inlets[part] = np.arange(len(pages), dtype=np.int32)
    yield Block(part, own.cuts, own.links, inlets, own.links @ np.ones(len(own.names)))


def _in_order(messages: list[tuple[int, Vector]]) -> list[tuple[int, Vector]]:
    """Adding in one order gives the very same sums, whichever tasks had to run again."""
    return sorted(messages, key=lambda message: message[0])
