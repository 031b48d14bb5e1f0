"""The compiled form of `query.closeness`, for the windows of a whole batch of queries."""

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
from surfrank.query.compiled.memory import pointer
from surfrank.query.compiled.top_k import Array, place_of
from surfrank_index.fields import BODY, LEADS, LINK, PASSAGE_BITS
from surfrank_index.kernels import kernel

SIZE, PAGES, BOUNDS, VALUES, MANNERS = range(5)  # the columns of a word's row
# What is known of each word on the page at hand: where its positions and manners lie, and how the query has it.
_POSITIONS, _MANNERS, _COUNT, _CURSOR, _OFFSET, _ASKED, _MATTER = range(7)
_COLUMNS = len(MEASURES)


@kernel()
def closeness(
    bounds: Array, lists: Array, shares: Array, offsets: Array, asked: Array, matter: Array, windows: Array,
    firsts: Array, fields: Array, lengths: Array, most_passages: int,
) -> Array:  # fmt: skip
    """Values by query, page of its window, and measure. Query q's words are rows `bounds[q]` to `bounds[q + 1]`."""
    values = np.zeros((len(windows), windows.shape[1], _COLUMNS))
    here = np.zeros((MOST_WORDS, _MATTER + 1), np.int64)
    passage_shares, passage_words = np.zeros(most_passages), np.zeros(most_passages, np.int32)
    touched = np.zeros(most_passages, np.int32)
    for query in range(len(windows)):
        first, words = bounds[query], bounds[query + 1] - bounds[query]
        for word in range(words):
            at = first + word
            here[word, _OFFSET], here[word, _ASKED], here[word, _MATTER] = offsets[at], asked[at], matter[at]
        for row in range(windows.shape[1] if words else 0):
            page = windows[query, row]
            if page < 0:
                break
            base, passages_touched, opens_lines = firsts[page], 0, 0
            for word in range(words):
                share, at = shares[first + word], first + word
                place = place_of(pointer(lists[at, PAGES], np.int32), lists[at, SIZE], page)
                here[word, _COUNT] = 0
                if place < 0:
                    continue
                ends = pointer(lists[at, BOUNDS], np.int64)
                here[word, _POSITIONS] = lists[at, VALUES] + 4 * ends[place]
                here[word, _MANNERS] = lists[at, MANNERS] + ends[place]
                here[word, _COUNT] = ends[place + 1] - ends[place]

                positions, manners = pointer(here[word, _POSITIONS], np.int32), pointer(here[word, _MANNERS], np.int8)
                manner, mask, last_passage, verbatim, in_labels, leads = asked[at], matter[at], -1, 0, 0, 0
                for occurrence in range(here[word, _COUNT]):
                    passage = positions[occurrence] >> PASSAGE_BITS
                    fresh, last_passage = passage != last_passage, passage
                    touched[passages_touched] = passage
                    passages_touched += passage_words[passage] == 0
                    passage_words[passage] += fresh
                    passage_shares[passage] += share * fresh
                    same = (manners[occurrence] ^ manner) & mask == 0
                    verbatim += same
                    in_labels += same & (fields[base + passage] != BODY)
                    leads += same & manners[occurrence] & LEADS
                opens_lines = leads if word == 0 else opens_lines
                values[query, row, COVERAGE] += share
                values[query, row, VERBATIM] += share * _squashed(verbatim)
                values[query, row, VERBATIM_LABEL] += share * _squashed(in_labels)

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

            unbroken = True
            for word in range(words - 1):
                count = _sequences(here, word, word + 2, False)
                values[query, row, PAIRS] += (shares[first + word] + shares[first + word + 1]) / 2 * _squashed(count)
                unbroken = unbroken and count > 0
            if words == 1:
                values[query, row, LEAD] = _squashed(opens_lines)
            elif unbroken:
                values[query, row, PHRASE] = _squashed(_sequences(here, 0, words, False))
                values[query, row, LEAD] = _squashed(_sequences(here, 0, words, True) if opens_lines else 0)
    return values


@kernel(inline="always")
def _squashed(count: int) -> float:
    return count / (count + 1.0)


@kernel(inline="always")
def _is_verbatim(here: Array, word: int, occurrence: int) -> bool:
    return bool((pointer(here[word, _MANNERS], np.int8)[occurrence] ^ here[word, _ASKED]) & here[word, _MATTER] == 0)


@kernel()
def _sequences(here: Array, first: int, last: int, leading: bool) -> int:
    """How often words `first` to `last` stand as they do in the query; if `leading`, verbatim and opening a line."""
    count = 0
    for word in range(first, last):
        here[word, _CURSOR] = 0
        if not here[word, _COUNT]:
            return 0
    for at in range(here[first, _COUNT]):
        if leading and not (pointer(here[first, _MANNERS], np.int8)[at] & LEADS and _is_verbatim(here, first, at)):
            continue
        start, found = pointer(here[first, _POSITIONS], np.int32)[at] - here[first, _OFFSET], True
        for word in range(first + 1, last):
            positions, size = pointer(here[word, _POSITIONS], np.int32), here[word, _COUNT]
            wanted, cursor = start + here[word, _OFFSET], here[word, _CURSOR]
            while cursor < size and positions[cursor] < wanted:
                cursor += 1
            here[word, _CURSOR] = cursor
            found = False
            while not found and cursor < size and positions[cursor] == wanted:  # a word and its parts share a position
                found, cursor = not leading or _is_verbatim(here, word, cursor), cursor + 1
            if not found:
                break
        count += found
    return count
