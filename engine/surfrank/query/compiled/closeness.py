"""The compiled form of `query.closeness`, for the windows of a whole batch of queries."""

from typing import Any

import numpy as np

from surfrank.query.closeness import (
    COVERAGE,
    EXACT_LINK,
    HEADING_WEIGHT,
    MEASURES,
    MOST_WORDS,
    PAIRS,
    PHRASE,
    SECTION,
    SECTION_B,
    SECTION_K1,
    USUAL_SECTION_LENGTH,
)
from surfrank.query.compiled.memory import pointer
from surfrank.query.compiled.top_k import Array, place_of
from surfrank_index.fields import BODY, LINK, NAME, PASSAGE_BITS
from surfrank_index.kernels import kernel

SIZE, PAGES, BOUNDS, VALUES = range(4)  # the columns of a word's row
_COLUMNS = len(MEASURES)


@kernel()
def closeness(
    bounds: Array, lists: Array, shares: Array, offsets: Array, windows: Array,
    firsts: Array, fields: Array, lengths: Array, sections: Array, section_lengths: Array, most_passages: int,
) -> Array:  # fmt: skip
    """Values by query, page of its window, and measure. Query q's words are rows `bounds[q]` to `bounds[q + 1]`."""
    values = np.zeros((len(windows), windows.shape[1], _COLUMNS))
    starts, sizes = np.zeros(MOST_WORDS, np.int64), np.zeros(MOST_WORDS, np.int64)
    cursors = np.zeros(MOST_WORDS, np.int64)
    passage_shares, passage_words = np.zeros(most_passages), np.zeros(most_passages, np.int32)
    section_scores, touched = np.zeros(most_passages), np.zeros(2 * most_passages, np.int32)
    for query in range(len(windows)):
        first_word, words = bounds[query], bounds[query + 1] - bounds[query]
        for row in range(windows.shape[1]):
            page = windows[query, row]
            if page < 0:
                break
            base, passages_touched, sections_touched = firsts[page], 0, most_passages
            for word in range(words):
                share, at = shares[first_word + word], first_word + word
                place = place_of(pointer(lists[at, PAGES], np.int32), lists[at, SIZE], page)
                sizes[word] = 0
                if place < 0:
                    continue
                ends = pointer(lists[at, BOUNDS], np.int64)
                starts[word], sizes[word] = lists[at, VALUES] + 4 * ends[place], ends[place + 1] - ends[place]
                values[query, row, COVERAGE] += share

                positions, last_passage, section, tf = pointer(starts[word], np.int32), -1, -1, 0.0
                for occurrence in range(sizes[word] + 1):
                    next_section, field = -1, NAME
                    if occurrence < sizes[word]:
                        passage = positions[occurrence] >> PASSAGE_BITS
                        if passage != last_passage:
                            last_passage = passage
                            touched[passages_touched] = passage
                            passages_touched += passage_words[passage] == 0
                            passage_words[passage] += 1
                            passage_shares[passage] += share
                        field = fields[base + passage]
                        next_section = sections[base + passage] if field < NAME else -1
                    if next_section != section:
                        if section >= 0:
                            norm = 1 - SECTION_B + SECTION_B * (section_lengths[section] / USUAL_SECTION_LENGTH)
                            own = section - sections[base]
                            if section_scores[own] == 0:
                                touched[sections_touched] = own
                                sections_touched += 1
                            section_scores[own] += share * tf / (tf + SECTION_K1 * norm)
                        section, tf = next_section, 0.0
                    tf += 1.0 if field == BODY else HEADING_WEIGHT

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
            for at in range(most_passages, sections_touched):
                values[query, row, SECTION] = max(values[query, row, SECTION], section_scores[touched[at]])
                section_scores[touched[at]] = 0
            values[query, row, EXACT_LINK] = exact_links / (exact_links + 1.0)

            unbroken = words > 1
            for word in range(words - 1):
                at = first_word + word
                count = _sequences(starts, sizes, offsets, cursors, first_word, word, word + 2)
                values[query, row, PAIRS] += (shares[at] + shares[at + 1]) / 2 * (count / (count + 1.0))
                unbroken = unbroken and count > 0
            if unbroken:
                count = _sequences(starts, sizes, offsets, cursors, first_word, 0, words)
                values[query, row, PHRASE] = count / (count + 1.0)
    return values


@kernel(inline="always")
def _sequences(starts: Array, sizes: Array, offsets: Array, cursors: Any, row: int, first: int, last: int) -> int:
    """How often words `first` to `last` stand as they do in the query."""
    count = 0
    for word in range(first, last):
        cursors[word] = 0
    for at in range(sizes[first]):
        start, found = pointer(starts[first], np.int32)[at] - offsets[row + first], True
        for word in range(first + 1, last):
            positions, wanted, cursor = pointer(starts[word], np.int32), start + offsets[row + word], cursors[word]
            while cursor < sizes[word] and positions[cursor] < wanted:
                cursor += 1
            cursors[word] = cursor
            if cursor == sizes[word] or positions[cursor] != wanted:
                found = False
                break
        count += found
    return count
