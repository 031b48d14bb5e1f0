"""All the postings in memory, still packed. A batch then finds a term by one look-up, not by a read a segment."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from surfrank_index.packing import Integers
from surfrank_index.postings import StoredSegment, unpack_directory
from surfrank_index.runs import offsets, ranges


class Resident:
    def __init__(self, segments: Sequence[StoredSegment]) -> None:
        self._segments = segments
        numbers: dict[str, int] = defaultdict(count().__next__)
        terms, sizes = [], []
        for segment in segments:
            names: list[str] = []
            packed = bytearray()
            for row in self._rows(segment, "terms, directory"):
                row_sizes, row_names = unpack_directory(*row)
                packed += row_sizes
                names += row_names
            terms.append(np.fromiter(map(numbers.__getitem__, names), np.int32, len(names)))
            sizes.append(np.frombuffer(packed, "<u4"))
        self.terms = dict(numbers)
        self._first_pieces = offsets(np.array([len(found) for found in terms]))
        self._first_slots = np.array([segment.first_slot for segment in segments])
        self._count_ends, self._position_ends = map(offsets, np.concatenate(sizes).reshape(-1, 2).T)
        term_of_piece = np.concatenate(terms)
        self._by_term = np.argsort(term_of_piece, kind="stable")
        self._bounds = offsets(np.bincount(term_of_piece, minlength=len(self.terms)))

    @cached_property
    def counts(self) -> NDArray[np.uint8]:
        return self._stream("counts")

    @cached_property
    def positions(self) -> NDArray[np.uint8]:
        return self._stream("positions")

    def pieces(self, groups: Sequence[Sequence[str]]) -> tuple[Integers, Integers]:
        """Where each group's pieces start, and a row for each: its first slot, then its span in each stream."""
        held = [[self.terms[term] for term in group if term in self.terms] for group in groups]
        terms = np.array([number for numbers in held for number in numbers], np.int64)
        sizes = self._bounds[terms + 1] - self._bounds[terms]
        found = self._by_term[ranges(self._bounds[terms], sizes)]
        first_slots = self._first_slots[np.searchsorted(self._first_pieces, found, side="right") - 1]
        spans = [ends[found + step] for ends in (self._count_ends, self._position_ends) for step in (0, 1)]
        return offsets(sizes)[offsets(np.array(list(map(len, held))))], np.column_stack([first_slots, *spans])

    def _stream(self, column: str) -> NDArray[np.uint8]:
        stream = bytearray()
        for segment in self._segments:
            for (packed,) in self._rows(segment, column):
                stream += packed
        return np.frombuffer(stream, np.uint8)

    @staticmethod
    def _rows(segment: StoredSegment, columns: str) -> Iterator[Any]:
        return segment.sql.execute(
            f"SELECT {columns} FROM postings WHERE segment = ? ORDER BY first_term", (segment.key,)
        )
