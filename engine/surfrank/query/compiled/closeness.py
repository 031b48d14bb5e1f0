"""The compiled form of `query.closeness`, for the windows of a whole batch of queries."""

from typing import Any

import numpy as np

from surfrank.query.closeness import (
    COVERAGE,
    EXACT_LINK,
    LEAD,
    MEASURES,
    MOST_WORDS,
    PAIRS,
    PHRASE,
    VERBATIM,
    VERBATIM_LABEL,
)
from surfrank.query.compiled.memory import pointer, prefetch
from surfrank.query.compiled.top_k import Array, place_of
from surfrank_index.fields import BODY, LEADS, LINK, MANNER_BITS, PASSAGE_BITS
from surfrank_index.kernels import kernel

SIZE, PAGES, BOUNDS, VALUES, MANNERS = range(5)  # the columns of a word's row
OFFSET, ASKED, MATTER = range(3)  # of its wording: its position, its manner, and the manners that matter
_POSITIONS, _MANNERS, _COUNT, _CURSOR = range(4)  # of its occurrences in one page
_STRIDE = 8  # positions passed at a time
_LINE, _MOST_PREFETCHED = 64, 512  # bytes of the processor's cache, and occurrences
_COLUMNS = len(MEASURES)


@kernel(boundscheck=True)
def mark_fields(pages: Array, bounds: Array, positions: Array, manners: Array, firsts: Array, fields: Array) -> None:
    """Put each occurrence's field in the spare bits of its manner, where reading it costs no wait for memory."""
    for row in range(len(pages)):
        for at in range(bounds[row], bounds[row + 1]):
            manners[at] |= fields[firsts[pages[row]] + (positions[at] >> PASSAGE_BITS)] << MANNER_BITS


@kernel()
def closeness(
    bounds: Array, lists: Array, shares: Array, wording: Array, windows: Array,
    firsts: Array, fields: Array, lengths: Array, most_passages: int, wanted_fields: int,
) -> Array:  # fmt: skip
    """Values by query, page of its window, and measure. Query q's words are rows `bounds[q]` to `bounds[q + 1]`.

    `wanted_fields` has a bit for each field whose passages must be visited. The others' fits are left at 0.
    """
    values = np.zeros((len(windows), windows.shape[1], _COLUMNS))
    located = np.zeros((windows.shape[1], MOST_WORDS, _CURSOR + 1), np.int64)
    passage_shares, passage_words = np.zeros(most_passages), np.zeros(most_passages, np.int32)
    touched = np.zeros(most_passages, np.int32)
    for query in range(len(windows)):
        first, words = bounds[query], bounds[query + 1] - bounds[query]
        asked = wording[first : first + words]
        _locate(lists[first : first + words], windows[query], located)
        for row in range(windows.shape[1] if words else 0):
            if windows[query, row] < 0:
                break
            here, base, passages_touched, opens_lines = located[row], firsts[windows[query, row]], 0, 0
            _prefetch_page(located, min(row + 1, windows.shape[1] - 1), words)
            for word in range(words):
                share, size = shares[first + word], here[word, _COUNT]
                if not size:
                    continue
                positions, manners = pointer(here[word, _POSITIONS], np.int32), pointer(here[word, _MANNERS], np.int8)
                verbatim, in_labels, opens_lines, held_fields = _count(
                    manners, size, asked[word, ASKED], asked[word, MATTER]
                )
                values[query, row, COVERAGE] += share
                values[query, row, VERBATIM] += share * _squashed(verbatim)
                values[query, row, VERBATIM_LABEL] += share * _squashed(in_labels)
                last_passage = -1
                for occurrence in range(size if held_fields & wanted_fields else 0):
                    if wanted_fields >> (manners[occurrence] >> MANNER_BITS) & 1:
                        passage = positions[occurrence] >> PASSAGE_BITS
                        fresh, last_passage = passage != last_passage, passage
                        touched[passages_touched] = passage
                        passages_touched += passage_words[passage] == 0
                        passage_words[passage] += fresh
                        passage_shares[passage] += share * fresh

            exact_links = 0
            for at in range(passages_touched):
                passage = touched[at]
                field, length, count = fields[base + passage], lengths[base + passage], passage_words[passage]
                fit = passage_shares[passage] * passage_shares[passage]
                if field != BODY:
                    fit *= min(count / length, 1.0)
                    exact_links += field == LINK and count == words and length <= words
                values[query, row, field] = max(values[query, row, field], fit)
                passage_shares[passage], passage_words[passage] = 0, 0
            values[query, row, EXACT_LINK] = _squashed(exact_links)

            unbroken, count = True, 0
            for word in range(words - 1):
                count, opens_lines = _sequences(here, asked, word, word + 2)
                values[query, row, PAIRS] += (shares[first + word] + shares[first + word + 1]) / 2 * _squashed(count)
                unbroken = unbroken and count > 0
            if unbroken:
                if words > 2:
                    count, opens_lines = _sequences(here, asked, 0, words)
                values[query, row, PHRASE], values[query, row, LEAD] = _squashed(count), _squashed(opens_lines)
    return values


@kernel()
def _locate(lists: Array, pages: Array, located: Array) -> None:
    """Find each word in each page first, so that all their waits for memory overlap."""
    for word in range(len(lists)):
        listed, ends = pointer(lists[word, PAGES], np.int32), pointer(lists[word, BOUNDS], np.int64)
        for row in range(len(pages)):
            located[row, word, _CURSOR] = place_of(listed, lists[word, SIZE], pages[row])
        for row in range(len(pages)):
            place = located[row, word, _CURSOR]
            start, end = (ends[place], ends[place + 1]) if place >= 0 else (0, 0)
            located[row, word, _POSITIONS] = lists[word, VALUES] + 4 * start
            located[row, word, _MANNERS] = lists[word, MANNERS] + start
            located[row, word, _COUNT] = end - start
            prefetch(located[row, word, _POSITIONS])
            prefetch(located[row, word, _MANNERS])


@kernel(inline="always")
def _prefetch_page(located: Array, row: int, words: int) -> None:
    for word in range(words):
        size = min(located[row, word, _COUNT], _MOST_PREFETCHED)
        for line in range(0, 4 * size + _LINE - 1, _LINE):
            prefetch(located[row, word, _POSITIONS] + line)
        for line in range(0, size + _LINE - 1, _LINE):
            prefetch(located[row, word, _MANNERS] + line)


@kernel()
def _count(manners: Any, size: int, asked: int, matter: int) -> tuple[int, int, int, int]:
    """The verbatim occurrences: all, in labels, and opening lines; and a bit for each field that has any."""
    verbatim = in_labels = leads = seen = 0
    for at in range(size):  # no branches, so it is vectorised
        same = (manners[at] ^ asked) & matter == 0
        verbatim += same
        in_labels += same & (manners[at] >> MANNER_BITS != BODY)
        leads += same & (manners[at] & LEADS != 0)
        seen |= 1 << (manners[at] >> MANNER_BITS & 7)
    return verbatim, in_labels, leads, seen


@kernel(inline="always")
def _squashed(count: int) -> float:
    return count / (count + 1.0)


@kernel(inline="always")
def _sequences(here: Array, query: Array, first: int, last: int) -> tuple[int, int]:
    """At how many places words `first` to `last` stand as in the query, and at how many verbatim, opening a line."""
    rarest, count, leads = first, 0, 0
    for word in range(first, last):
        here[word, _CURSOR] = 0
        rarest = word if here[word, _COUNT] < here[rarest, _COUNT] else rarest
    for at in range(here[rarest, _COUNT]):
        position = pointer(here[rarest, _POSITIONS], np.int32)[at]
        found, here[rarest, _CURSOR] = True, at
        for word in range(first, last):
            if word != rarest and found:
                positions, size = pointer(here[word, _POSITIONS], np.int32), here[word, _COUNT]
                wanted, cursor = position - query[rarest, OFFSET] + query[word, OFFSET], here[word, _CURSOR]
                while cursor + _STRIDE < size and positions[cursor + _STRIDE] < wanted:
                    cursor += _STRIDE
                if cursor + _STRIDE < size:
                    passed = 0
                    for step in range(_STRIDE):
                        passed += positions[cursor + step] < wanted
                    cursor += passed
                else:
                    while cursor < size - 1 and positions[cursor] < wanted:
                        cursor += 1
                here[word, _CURSOR], found = cursor, positions[cursor] == wanted
        if found:
            count += 1
            leading = pointer(here[first, _MANNERS], np.int8)[here[first, _CURSOR]] & LEADS != 0
            for word in range(first, last if leading else first):
                manner = pointer(here[word, _MANNERS], np.int8)[here[word, _CURSOR]]
                leading &= (manner ^ query[word, ASKED]) & query[word, MATTER] == 0
            leads += leading
    return count, leads
