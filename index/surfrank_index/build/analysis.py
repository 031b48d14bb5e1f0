"""One segment's pages to its postings. This runs in worker processes, and touches no file."""

import posixpath
from array import array
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple
from urllib.parse import unquote

import numpy as np

from surfrank_index import postings
from surfrank_index.contents import unpack_content
from surfrank_index.fields import (
    BODY,
    FIELDS,
    HEADING,
    JOINED,
    LEADS,
    LINK,
    MANNER_BITS,
    NAME,
    OPENS_SECTION,
    PASSAGE_BITS,
    TERM,
    TITLE,
)
from surfrank_index.packing import Integers
from surfrank_index.page import TERM_LEVEL
from surfrank_index.runs import offsets, ranges
from surfrank_index.template import without_template
from surfrank_index.text.stemming import stemmer
from surfrank_index.text.tokens import CHARACTER, PART, chunks, term, tokens_and_manners

_END, _NEWLINE = 0, 1  # the numbers of the chunks that end a unit of text and a line
_POSITION_BITS = 36


class Analysable(NamedTuple):
    id: str
    title: str
    language: str
    type: str
    content: bytes
    link_texts: list[str]  # of the links that lead here


@dataclass(frozen=True)
class Segment:
    rows: list[postings.Row]
    lengths: Integers  # tokens, by slot and field
    passage_counts: Integers  # by slot
    passage_kinds: Integers  # each passage's field, and its OPENS_SECTION flag
    passage_lengths: Integers
    words: dict[str, int]  # unstemmed, for completion and spelling


class _Numbers(dict[str, int]):
    def __missing__(self, key: str) -> int:
        self[key] = number = len(self)
        return number


class _Analysed:
    """The tokens of every distinct chunk met so far, as columns."""

    def __init__(self) -> None:
        self.terms, self.forms = _Numbers(), _Numbers()
        self.widths, self.sizes = [0, 0], [0, 0]
        self.tokens = array("q")  # term, form, and position with manner, for each token of each chunk


class _Chunks(dict[bytes, int]):
    """Numbers one language's chunks, and analyses each when first met."""

    def __init__(self, analysed: _Analysed, language: str) -> None:
        super().__init__({b"\0": _END, b"\0\0": _NEWLINE})
        self.analysed, self.stem = analysed, stemmer(language)
        self.known: dict[tuple[str, int], tuple[int, int]] = {}

    def __missing__(self, chunk: bytes) -> int:
        analysed, known = self.analysed, self.known
        found, manners = tokens_and_manners(chunk)
        for form, position, kind in found:
            if (numbers := known.get((form, kind))) is None:
                numbers = analysed.terms[term(form, kind, self.stem)], analysed.forms["" if kind == CHARACTER else form]
                known[form, kind] = numbers
            analysed.tokens.extend((*numbers, position << MANNER_BITS | manners[position] | JOINED * (kind == PART)))
        self[chunk] = number = len(analysed.widths)
        analysed.widths.append(len(manners))
        analysed.sizes.append(len(found))
        return number


def analyse(task: tuple[list[Analysable], frozenset[str]]) -> Segment:
    pages, template = task
    analysed = _Analysed()
    stream, unit_kinds, unit_counts = _read(pages, template, analysed)
    token_table = np.frombuffer(analysed.tokens, np.int64).reshape(-1, 3)
    chunk_sizes = np.array(analysed.sizes, np.int32)

    # Lay the units out in passages. Each gets at least one position to spare, which keeps phrases within it.
    ends = np.flatnonzero(stream == _END)
    running = offsets(np.array(analysed.widths, np.int32)[stream])
    unit_bounds = running[np.append(0, ends)]
    unit_lengths = np.diff(unit_bounds)
    spans = (unit_lengths >> PASSAGE_BITS) + 1
    first_passages = offsets(spans)
    shifts = (first_passages[:-1] << PASSAGE_BITS) - unit_bounds[:-1]
    chunk_positions = running[:-1] + np.repeat(shifts, np.diff(ends, prepend=-1))
    passage_fields = np.repeat(unit_kinds & ~OPENS_SECTION, spans)
    passage_kinds = passage_fields.copy()
    passage_kinds[first_passages[:-1]] = unit_kinds
    passage_lengths = np.full(len(passage_kinds), 1 << PASSAGE_BITS, np.int8)
    passage_lengths[first_passages[1:] - 1] = unit_lengths & (1 << PASSAGE_BITS) - 1
    page_passages = first_passages[offsets(unit_counts)]

    # One sort puts every occurrence in order of term, then page, then position.
    terms = sorted(analysed.terms)
    ranks = np.empty(len(terms), np.int64)
    ranks[[analysed.terms[name] for name in terms]] = np.arange(len(terms))
    token_keys = ranks[token_table[:, 0]] << _POSITION_BITS | token_table[:, 2]
    sizes = chunk_sizes[stream]
    keys = token_keys[ranges(offsets(chunk_sizes)[stream], sizes)]
    chunk_positions <<= MANNER_BITS
    chunk_positions += LEADS * (np.roll(stream, 1) <= _NEWLINE)
    keys += np.repeat(chunk_positions, sizes)
    del running, chunk_positions
    keys.sort()

    term_of = (keys >> _POSITION_BITS).astype(np.int32)
    keys &= (1 << _POSITION_BITS) - 1
    passages = keys >> PASSAGE_BITS + MANNER_BITS
    slots = np.repeat(np.arange(len(pages), dtype=np.int32), np.diff(page_passages))[passages]
    fields = passage_fields[passages]
    del passages
    keys -= (page_passages << PASSAGE_BITS + MANNER_BITS)[slots]
    lengths = np.bincount(slots * len(FIELDS) + fields, minlength=len(pages) * len(FIELDS))
    uses = np.repeat(np.bincount(stream, minlength=len(chunk_sizes)), chunk_sizes)
    form_counts = np.bincount(token_table[:, 1], uses, len(analysed.forms)).astype(np.int64).tolist()
    return Segment(
        postings.encode(terms, term_of, slots, fields, keys),
        lengths.astype(np.int32),
        np.diff(page_passages).astype(np.int32),
        passage_kinds,
        passage_lengths,
        {form: count for form, count in zip(analysed.forms, form_counts, strict=True) if form},
    )


def _read(
    pages: list[Analysable], template: frozenset[str], analysed: _Analysed
) -> tuple[Integers, Integers, Integers]:
    """The pages as a stream of chunk numbers, with the kind of each unit and the number of units in each page."""
    languages = {language: _Chunks(analysed, language) for language in {page.language for page in pages}}
    streams, kinds, counts = [], bytearray(), []
    for page in pages:
        page_kinds, texts = zip(*units(page, template), strict=True)
        found = chunks(" \0 ".join([*texts, ""]).replace("\n", " \0\0 "))
        streams.append(np.fromiter(map(languages[page.language].__getitem__, found), np.int32, len(found)))
        kinds.extend(page_kinds)
        counts.append(len(page_kinds))
    return np.concatenate(streams), np.frombuffer(kinds, np.int8), np.array(counts)


def units(page: Analysable, template: frozenset[str]) -> Iterator[tuple[int, str]]:
    """All the text that a page is found by, each piece with its field."""
    content = unpack_content(page.content)
    if page.type == "html":
        content = without_template(content, template)
    yield TITLE | OPENS_SECTION, page.title
    for section, heading, body in content.split():
        if section:
            yield (TERM if section.level == TERM_LEVEL else HEADING) | OPENS_SECTION, heading
        if body:
            yield BODY, body
    if page.type != "record" and (name := _file_name(page.id)) not in ("", "index"):
        yield NAME, name
    for name in content.names:
        yield NAME, name
    for text in page.link_texts:
        yield LINK, text


def _file_name(page_id: str) -> str:
    name = posixpath.splitext(page_id.partition("?")[0].rpartition("/")[2])[0]
    return unquote(name).replace("\0", " ")
