"""The compiled forms of `postings.decode_counts` with `bm25.impacts`, and of `postings.decode_positions`.

Each decodes many word groups at once, end to end. Group g's pieces are rows `bounds[g]` to `bounds[g + 1]`. Bounds are
checked, since the bytes may come from a damaged file.
"""

import numpy as np

from surfrank.query.compiled.top_k import Array
from surfrank_index.fields import FIELD_BITS, MANNER_BITS
from surfrank_index.kernels import kernel
from surfrank_index.postings import VALUE_BITS

FIRST_SLOT, COUNTS, COUNTS_END, POSITIONS, POSITIONS_END = range(5)  # the columns of a piece's row
_PLACE_BITS = 32  # an entry is sorted as its page, then its place among the group's entries
_FIELD_MASK, _MANNER_MASK = (1 << FIELD_BITS) - 1, (1 << MANNER_BITS) - 1


@kernel(boundscheck=True)
def _varint(stream: Array, at: int) -> tuple[int, int]:
    value = 0
    while stream[at] > 127:
        value, at = (value | stream[at] & 127) << 7, at + 1
    return value | stream[at], at + 1


@kernel(boundscheck=True)
def frequencies(
    bounds: Array, pieces: Array, stream: Array, page_of_slot: Array, factors: Array
) -> tuple[Array, Array, Array]:
    """Where each group's pages start, the pages, and the weighted frequency in each."""
    most = 0
    for piece in range(len(pieces)):
        most += (pieces[piece, COUNTS_END] - pieces[piece, COUNTS]) // 2
    starts, pages, tfs = np.zeros(len(bounds), np.int64), np.empty(most, np.int64), np.empty(most)
    size = 0
    for group in range(len(bounds) - 1):
        for piece in range(bounds[group], bounds[group + 1]):
            slot, at = pieces[piece, FIRST_SLOT], pieces[piece, COUNTS]
            while at < pieces[piece, COUNTS_END]:
                step, at = _varint(stream, at)
                count, at = _varint(stream, at)
                slot += step >> FIELD_BITS
                page = np.int64(page_of_slot[slot])
                tf = count * factors[page, step & _FIELD_MASK]
                if page >= 0 and tf > 0:
                    pages[size], tfs[size] = page << _PLACE_BITS | size - starts[group], tf
                    size += 1
        _put_in_order(pages[starts[group] : size])
        entries, size = size, starts[group]
        by_field = tfs[size:entries].copy()
        for at in range(starts[group], entries):
            page, tf = pages[at] >> _PLACE_BITS, by_field[pages[at] & (1 << _PLACE_BITS) - 1]
            if size > starts[group] and pages[size - 1] == page:
                tfs[size - 1] += tf
            else:
                pages[size], tfs[size] = page, tf
                size += 1
        starts[group + 1] = size
    return starts, pages[:size], tfs[:size]


@kernel(boundscheck=True)
def positions(
    bounds: Array, pieces: Array, counts: Array, stream: Array, page_of_slot: Array
) -> tuple[Array, Array, Array, Array, Array]:
    """Where each group's pages start, the pages, where each one's positions start, the positions and their manners."""
    most_pages = most = 0
    for piece in range(len(pieces)):
        most_pages += (pieces[piece, COUNTS_END] - pieces[piece, COUNTS]) // 2
        most += pieces[piece, POSITIONS_END] - pieces[piece, POSITIONS]
    starts, pages, firsts = (
        np.zeros(len(bounds), np.int64),
        np.empty(most_pages, np.int32),
        np.empty(most_pages + 1, np.int64),
    )
    keys, values, manners = np.empty(most, np.int64), np.empty(most, np.int32), np.empty(most, np.int8)
    size = done = 0
    for group in range(len(bounds) - 1):
        found = 0
        for piece in range(bounds[group], bounds[group + 1]):
            slot, at, cursor, value = pieces[piece, FIRST_SLOT], pieces[piece, COUNTS], pieces[piece, POSITIONS], 0
            while at < pieces[piece, COUNTS_END]:
                step, at = _varint(counts, at)
                count, at = _varint(counts, at)
                if step >> FIELD_BITS:
                    slot, value = slot + (step >> FIELD_BITS), 0
                for _ in range(count):
                    gap, cursor = _varint(stream, cursor)
                    value += gap
                    keys[found] = np.int64(page_of_slot[slot]) << VALUE_BITS | value
                    found += page_of_slot[slot] >= 0
        _put_in_order(keys[:found])
        for at in range(found):
            if at and keys[at] >> MANNER_BITS == keys[at - 1] >> MANNER_BITS:
                continue
            if at == 0 or keys[at] >> VALUE_BITS != pages[size - 1]:
                pages[size], firsts[size] = keys[at] >> VALUE_BITS, done
                size += 1
            values[done], manners[done] = keys[at] >> MANNER_BITS & 0xFFFFFFFF, keys[at] & _MANNER_MASK
            done += 1
        starts[group + 1] = size
    firsts[size] = done
    return starts, pages[:size], firsts[: size + 1], values[:done], manners[:done]


@kernel()
def _put_in_order(values: Array) -> None:
    """One term's pages are in order already, unless the index has been updated."""
    for at in range(1, len(values)):
        if values[at] < values[at - 1]:
            values.sort()
            break
