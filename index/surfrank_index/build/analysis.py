"""One segment's pages to its postings. This runs in worker processes, and touches no file."""

import posixpath
from array import array
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import zip_longest
from typing import NamedTuple
from urllib.parse import unquote

import numpy as np

from surfrank_index import postings
from surfrank_index.build import inversion
from surfrank_index.build.inversion import END, NEWLINE, ChunkTable, Layout
from surfrank_index.contents import unpack_content
from surfrank_index.fields import (
    BODY,
    HEADING,
    JOINED,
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
from surfrank_index.runs import offsets
from surfrank_index.template import without_template
from surfrank_index.text.stemming import stemmer
from surfrank_index.text.tokens import CHARACTER, PART, term, tokens_and_manners

_TEXT_AT_ONCE = 2_000_000  # characters: enough that most chunks repeat, and few enough to stay in the processor's cache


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
        super().__init__({b"\0": END, b"\0\0": NEWLINE})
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


def analyse(task: tuple[list[Analysable], frozenset[str]], *, compiled: bool) -> Segment:
    number_chunks, invert = inversion.number_chunks, inversion.invert
    if compiled:
        from surfrank_index.build.inversion_compiled import invert, number_chunks

    pages, template = task
    analysed = _Analysed()
    stream, unit_kinds, unit_counts = _read(pages, template, analysed, number_chunks)
    token_terms, token_forms, token_places = np.frombuffer(analysed.tokens, np.int64).reshape(-1, 3).T
    terms = sorted(analysed.terms)
    ranks = np.empty(len(terms), np.int64)
    ranks[list(map(analysed.terms.__getitem__, terms))] = np.arange(len(terms))
    widths, sizes = np.array(analysed.widths, np.int32), np.array(analysed.sizes, np.int32)
    table = ChunkTable(widths, offsets(sizes), ranks[token_terms], token_places.copy())

    # Lay the units out in passages. Each gets at least one position to spare, which keeps phrases within it.
    unit_starts = np.append(0, np.flatnonzero(stream == END)[:-1] + 1)
    unit_lengths = np.add.reduceat(widths[stream], unit_starts, dtype=np.int32)
    spans = (unit_lengths >> PASSAGE_BITS) + 1
    unit_passages = offsets(spans)
    fields = np.repeat(unit_kinds & ~OPENS_SECTION, spans)
    passage_kinds = fields.copy()
    passage_kinds[unit_passages[:-1]] = unit_kinds
    passage_lengths = np.full(len(passage_kinds), 1 << PASSAGE_BITS, np.int8)
    passage_lengths[unit_passages[1:] - 1] = unit_lengths & (1 << PASSAGE_BITS) - 1
    page_passages = unit_passages[offsets(unit_counts)]
    slots = np.repeat(np.arange(len(pages), dtype=np.int32), np.diff(page_passages))

    rows, lengths = invert(stream, table, Layout(unit_passages, page_passages, slots, fields), terms)
    uses = np.repeat(np.bincount(stream, minlength=len(sizes)), sizes)
    form_counts = np.bincount(token_forms, uses, len(analysed.forms)).astype(np.int64).tolist()
    words = dict(zip(analysed.forms, form_counts, strict=True))
    words.pop("", None)
    return Segment(
        rows, lengths.astype(np.int32), np.diff(page_passages).astype(np.int32), passage_kinds, passage_lengths, words
    )


def _read(
    pages: list[Analysable],
    template: frozenset[str],
    analysed: _Analysed,
    number_chunks: Callable[[str], tuple[Integers, list[bytes]]],
) -> tuple[Integers, Integers, Integers]:
    """The pages as a stream of chunk numbers, with the kind of each unit and the number of units in each page."""
    languages = {language: _Chunks(analysed, language) for language in {page.language for page in pages}}
    streams, kinds, counts = [], bytearray(), []
    texts: list[str] = []
    size = 0
    for page, following in zip_longest(pages, pages[1:]):
        page_kinds, page_texts = zip(*units(page, template), strict=True)
        kinds.extend(page_kinds)
        counts.append(len(page_kinds))
        texts += page_texts
        size += sum(map(len, page_texts))
        if not following or following.language != page.language or size > _TEXT_AT_ONCE:
            numbers, distinct = number_chunks(" \0 ".join([*texts, ""]).replace("\n", " \0\0 "))
            streams.append(np.fromiter(map(languages[page.language].__getitem__, distinct), np.int32)[numbers])
            texts, size = [], 0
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
