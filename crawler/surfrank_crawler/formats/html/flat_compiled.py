"""`flat.flatten` in two numba loops. Python sees only a page's distinct tags and entities, not each occurrence."""

from collections.abc import Sequence
from functools import lru_cache
from typing import cast

import numpy as np
from numpy.typing import NDArray

from surfrank_crawler.formats.html.flat import Flat
from surfrank_crawler.formats.html.tags import RAW_TEXT, TAGS, Tag
from surfrank_crawler.formats.text import INVISIBLE, LINE, SPACE, unescape
from surfrank_index.kernels import kernel

Letters = NDArray[np.uint32]
Numbers = NDArray[np.int64]
Bytes = NDArray[np.uint8]


def _letters(text: str) -> Letters:
    return np.frombuffer(text.encode("utf-32-le"), np.uint32)


def _words(words: list[str]) -> Letters:
    """A row a word, ended by zeros."""
    return _letters("".join(word.ljust(12, "\0") for word in words)).reshape(len(words), 12)


LT, GT, AMP, SLASH, EQUALS, QUOTE, APOSTROPHE, HASH, BANG, DASH, QUERY, SEMICOLON = map(ord, "<>&/=\"'#!-?;")
_HIDDEN = 3
_CLASSES = np.zeros(0x10000, np.uint8)
_CLASSES[[code for code in range(0x3001) if chr(code).isspace()]] = SPACE
_CLASSES[_letters(INVISIBLE)] = _HIDDEN
_RAW = _words(RAW_TEXT)
_MAY_BE_RAW = np.array([any(name[0] == chr(code).lower() for name in RAW_TEXT) for code in range(128)])
_IDLE = _words([' class="', ' title="', ' target="'])  # attributes of a link that extraction has no use for
_HREF = _words([' href="'])
_unescape = lru_cache(maxsize=4096)(unescape)


def flatten(markup: str) -> Flat:
    letters = _letters(markup)
    tokens, distinct = _tokenise(letters, _CLASSES)
    sources = [markup[start:end] for start, end in zip(*distinct.T.tolist(), strict=True)]
    tags = list(map(TAGS.__getitem__, sources))  # an entity gets a blank Tag, which nothing uses
    meanings = "\0".join([_unescape(source) if source[:1] == "&" else "" for source in sources]) + "\0"
    traits = np.frombuffer("".join([tag.traits for tag in tags]).encode("latin-1"), np.uint8).reshape(-1, 3)
    text, at, numbers, shape, notable = _lay_out(letters, tokens, traits, _letters(meanings), _CLASSES)
    return Flat(
        cast(Sequence[Tag], np.fromiter(tags, object, len(tags))[numbers]),
        str(shape.data, "latin-1"),
        notable.tolist(),
        str(text.data, "utf-32-le"),
        at.data,
    )


@kernel()
def _is_letter(code: int) -> bool:
    return 97 <= code | 32 <= 122


@kernel()
def _is_space(code: int, classes: Bytes) -> bool:
    return code < 0x10000 and bool(classes[code] == SPACE)


@kernel()
def _find(page: Letters, i: int, code: int) -> int:
    while i < len(page) and page[i] != code:
        i += 1
    return i


@kernel()
def _past(page: Letters, i: int, word: Letters) -> int:
    """The end of the word if it stands at `i` in either case, else 0."""
    k = 0
    while word[k]:
        if i + k >= len(page) or page[i + k] | 32 != word[k]:
            return 0
        k += 1
    return i + k


@kernel()
def _tag_end(page: Letters, i: int, classes: Bytes) -> int:
    while i < len(page) and page[i] != GT:
        i += 1
        if page[i - 1] == EQUALS:
            while i < len(page) and _is_space(page[i], classes):
                i += 1
            if i < len(page) and (page[i] == QUOTE or page[i] == APOSTROPHE):
                i = min(_find(page, i + 1, QUOTE if page[i] == QUOTE else APOSTROPHE) + 1, len(page))
    return i


@kernel()
def _raw_text_end(page: Letters, start: int, end: int, classes: Bytes) -> int:
    """Where the token ends for a tag from `start` to `end`: for a script and its like, at the end tag."""
    for word in range(len(_RAW)):
        past = _past(page, start, _RAW[word])
        if 0 < past < len(page) and (page[past] == GT or _is_space(page[past], classes)) and page[end - 1] != SLASH:
            end = _find(page, end, LT)
            while end < len(page):
                past = _past(page, end + 2, _RAW[word])
                is_named = 0 < past < len(page) and page[end + 1] == SLASH
                if is_named and (page[past] == GT or page[past] == SLASH or _is_space(page[past], classes)):
                    break
                end = _find(page, end + 1, LT)
            break
    return end


@kernel()
def _comment_end(page: Letters, start: int) -> int:
    end = _find(page, start + 3, GT)
    while end < len(page):
        last = end - 2 if page[end - 1] == BANG else end - 1
        if page[last] == DASH and page[last - 1] == DASH:
            break
        end = _find(page, end + 1, GT)
    return end


@kernel()
def _link_end(page: Letters, start: int, end: int) -> int:
    """Where a plain link's path ends, since the rest makes no difference to its Tag; for any other tag, `end`."""
    i = start + 1
    past = _past(page, i, _IDLE[0])
    if past > 0:
        i = _find(page, past, QUOTE) + 1
    cut = _past(page, i, _HREF[0])
    while 0 < cut < end and page[cut] != QUOTE and page[cut] != HASH:
        if page[cut] == AMP:
            return end
        cut += 1
    i = _find(page, cut, QUOTE) + 1 if cut > 0 else end + 1
    while i < end:
        past = _past(page, i, _IDLE[0]) + _past(page, i, _IDLE[1]) + _past(page, i, _IDLE[2])
        i = _find(page, past, QUOTE) + 1 if past > 0 else end + 1
    return cut if i == end else end


@kernel()
def _entity_end(page: Letters, i: int) -> int:
    i += i < len(page) and page[i] == HASH
    while i < len(page) and (_is_letter(page[i]) or 48 <= page[i] <= 57):
        i += 1
    return i + (i < len(page) and page[i] == SEMICOLON)


@kernel()
def _number(page: Letters, start: int, end: int, slots: NDArray[np.int32], distinct: Numbers, count: int) -> int:
    """The number of this spelling among the page's distinct ones, which is `count` if it is new."""
    digest = 0
    for i in range(start, end):
        digest = digest * 1_000_003 + page[i]
    slot = digest * 0x1E3779B97F4A7C15 >> 32
    for probe in range(8):  # giving up costs only a repeat, and keeps the time linear
        number = slots[(slot + probe) & (len(slots) - 1)] - 1
        if number < 0:
            slots[(slot + probe) & (len(slots) - 1)] = count + 1
            break
        other, i = distinct[number, 0] - start, start
        if distinct[number, 1] - other == end:
            while i < end and page[i] == page[i + other]:
                i += 1
            if i == end:
                return int(number)
    distinct[count, 0], distinct[count, 1] = start, end
    return count


@kernel()
def _tokenise(page: Letters, classes: Bytes) -> tuple[Numbers, Numbers]:
    """The start, end and number of each tag and entity, and the start and end of each number's spelling."""
    most, size = 0, 16
    for i in range(len(page)):
        most += (page[i] == LT) | (page[i] == AMP)
    while size < most:
        size *= 2
    tokens, distinct, slots = np.empty((most, 3), np.int64), np.empty((most, 2), np.int64), np.zeros(size, np.int32)
    i = found = count = 0
    while i < len(page) - 1:
        if page[i] != LT and page[i] != AMP:
            i += 1
            continue
        start, first = i + 1, page[i + 1]
        if page[i] == AMP:
            start = i
            cut = after = _entity_end(page, i + 1)
        elif _is_letter(first):
            cut = end = _tag_end(page, start, classes)
            if first == ord("a"):
                cut = _link_end(page, start, end)
            elif end - start > 4 and _MAY_BE_RAW[first]:
                cut = end = _raw_text_end(page, start, end, classes)
            after = end + (end < len(page) and page[end] == GT)
        elif first in (SLASH, BANG, QUERY):
            is_comment = first == BANG and i + 3 < len(page) and page[i + 2] == DASH and page[i + 3] == DASH
            cut = _comment_end(page, start) if is_comment else _find(page, start, GT)
            after = min(cut + 1, len(page))
        else:
            i += 1
            continue
        number = _number(page, start, cut, slots, distinct, count)
        tokens[found, 0], tokens[found, 1], tokens[found, 2] = i, after, number
        i, found, count = after, found + 1, max(count, number + 1)
    return tokens[:found], distinct[:count]


@kernel()
def _write(
    source: Letters, start: int, end: int, text: Letters, size: int, gap: int, classes: Bytes
) -> tuple[int, int]:
    for i in range(start, end):
        kind = classes[source[i]] if source[i] < 0x10000 else 0
        if kind == 0:
            if gap and size:
                text[size] = 10 if gap == LINE else 32
                size += 1
            text[size] = source[i]
            size, gap = size + 1, 0
        elif kind == SPACE:
            gap = max(gap, SPACE)
    return size, gap


@kernel()
def _lay_out(
    page: Letters, tokens: Numbers, traits: Bytes, meanings: Letters, classes: Bytes
) -> tuple[Letters, Numbers, Numbers, Bytes, Numbers]:
    """`meanings` holds what each number stands for as an entity, ended by a zero."""
    bounds, n = np.zeros(len(meanings) + 1, np.int64), 0
    for i in range(len(meanings)):
        if not meanings[i]:
            n += 1
            bounds[n] = i + 1
    text, shape = np.empty(len(page), np.uint32), np.empty(len(tokens), np.uint8)
    at = np.zeros(len(tokens) + 2, np.int64)
    numbers, notable = np.empty_like(at), np.empty_like(at)
    done = size = gap = tags = notables = 0
    for token in range(len(tokens)):
        start, number = tokens[token, 0], tokens[token, 2]
        size, gap = _write(page, done, start, text, size, gap, classes)
        done = tokens[token, 1]
        if page[start] == AMP:
            size, gap = _write(meanings, bounds[number], bounds[number + 1] - 1, text, size, gap, classes)
        else:
            at[tags], numbers[tags], shape[tags], notable[notables] = size, number, traits[number, 0], tags
            gap, notables, tags = max(gap, traits[number, 1]), notables + traits[number, 2], tags + 1
    at[tags] = size = _write(page, done, len(page), text, size, gap, classes)[0]
    return text[:size], at[: tags + 2], numbers[:tags], shape[:tags], notable[:notables]
