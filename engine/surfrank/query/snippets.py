"""Showing a hit: its best section, and the stretch of that section with most of the query's words."""

import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import islice
from urllib.parse import quote

import numpy as np

from surfrank.query.ask import Ask
from surfrank.query.closeness import occurrences, passage_fits, section_scores
from surfrank.query.ranking import Ranked
from surfrank.query.results import Hit
from surfrank_index.contents import Content
from surfrank_index.fields import HEADING, TERM, TITLE
from surfrank_index.packing import Integers
from surfrank_index.text.stemming import stemmer
from surfrank_index.text.tokens import LONGEST_TOKEN, chunks, is_unspaced, term, tokens

SNIPPET_LENGTH = 220
_LEAD = 50  # characters shown before the first query word
_MOST_PLACES = 200
_LONGEST_STRETCH = 30_000
_MOST_SCANS = 8
_JOINERS = ("_", ".", "-", "::", "'", "’")
_PIECE = re.compile(r"(?:[^\W_]|[\u0300-\u036f\u0591-\u05c7\u064b-\u065f\u0900-\u0dff\u0e31-\u0e4e\u00ad])+(?:\+\+|#)?")


def hits(ask: Ask, ranked: Ranked, offset: int = 0) -> Iterator[Hit]:
    reader, pages = ask.corpus.reader, ranked.pages[offset:]
    wanted = frozenset(found for group in ask.words.groups.tolist() for found in ask.corpus.lexicon.groups[group])
    usual_language = reader.get("language")
    for at, (number, section) in enumerate(zip(pages.tolist(), best_sections(ask, pages), strict=True), offset):
        page, content = reader.page(number), reader.content(number)
        anchor, heading, text = _section(content, section)
        snippet, highlights = _snippet(text, wanted, page.language or usual_language)
        if (
            not highlights
            and heading
            and (whole := _snippet(f"{heading} {text}", wanted, page.language or usual_language))[1]
        ):
            snippet, highlights = whole
        yield Hit(
            rank=at + 1,
            id=page.id,
            url=f"{page.url}#{quote(anchor, safe='!$&()*+,;=:@/?')}" if anchor and page.url else page.url,
            title=page.title or page.id,
            snippet=snippet,
            score=float(ranked.scores[at]),
            section=heading[:SNIPPET_LENGTH] if anchor else "",
            highlights=highlights,
            explanation=ranked.explanations[at] if ranked.explanations else (),
        )


def best_sections(ask: Ask, pages: Integers) -> list[int]:
    """For each page, the place of the section that best answers the query: 0 is the top, 1 its first heading."""
    words, passages = occurrences(ask, pages, every_kind=True), ask.corpus.reader.passages
    # A signal that finds pages without the query's words may have said which of their sections are nearest.
    best = ask.shared("sections", lambda: np.zeros(ask.corpus.size, np.int64))[pages]
    if words:
        rows, sections, scores = section_scores(words, passages)
        _, held, fits, _ = passage_fits(words, passages)
        labels = np.isin(passages.fields[held], (TITLE, HEADING, TERM))
        scores = scores.astype(np.float64)
        np.add.at(scores, np.searchsorted(sections, passages.sections[held[labels]]), fits[labels])
        order = np.lexsort((-sections, scores))  # the last to be assigned wins: the best, and of equals the first
        best[rows[order]] = (sections - passages.sections[passages.firsts[pages[rows]]])[order]
    places: list[int] = best.tolist()
    return places


def _section(content: Content, place: int) -> tuple[str, str, str]:
    """A section's anchor, its heading and the text from there on. The heading that opens a page stands for its top."""
    starts = [0, *(section.start for section in content.sections), len(content.text)]
    if place == 0 and content.sections and content.sections[0].level == 1 and starts[1] < SNIPPET_LENGTH:
        place = int(not content.text[: starts[1]].strip())
    text = content.text[starts[place] : max(starts[place + 1], starts[place] + 2 * SNIPPET_LENGTH)]
    if place == 0:
        return "", "", text
    heading, _, text = text.partition("\n")
    opens_page = place == 1 and starts[1] < SNIPPET_LENGTH and content.sections[0].level <= 2
    earlier = (section.anchor for section in reversed(content.sections[1:place]) if section.anchor)
    return "" if opens_page else content.sections[place - 1].anchor or next(earlier, ""), heading, text or heading


@lru_cache(maxsize=100_000)
def _terms(chunk: bytes, language: str) -> frozenset[str]:
    stem = stemmer(language)
    return frozenset(term(form, kind, stem) for form, _, kind in tokens(chunk)[0])


def _matching(chunk: bytes, wanted: frozenset[str], language: str) -> frozenset[str]:
    return wanted & (_terms if len(chunk) <= LONGEST_TOKEN else _terms.__wrapped__)(chunk, language)


def _opening(stem: str) -> str:
    """What the words with this stem start with. They may part from it at its end: `copi` stands for `copy`."""
    return stem[: len(stem) - 1 - (len(stem) > 5) or 1]


@lru_cache(maxsize=16)
def _may_match(wanted: frozenset[str]) -> re.Pattern[bytes]:
    """A quick test that spares most chunks their analysis. Only ASCII can be ruled out without folding it."""
    openings = sorted(re.escape(_opening(stem).encode()) for stem in wanted)
    return re.compile(b"|".join([rb"[\x80-\xff]", *openings]), re.IGNORECASE)


def _snippet(text: str, wanted: frozenset[str], language: str) -> tuple[str, tuple[tuple[int, int], ...]]:
    skipped = _stretch_start(text, wanted)
    text = " ".join(text[skipped : skipped + _LONGEST_STRETCH].split())
    start = max(_best_start(text, wanted, language), int(skipped > 0))
    if start > 0 and (space := text.find(" ", start - 1, start + _LEAD // 2)) >= 0:
        start = space + 1
    end = start + SNIPPET_LENGTH
    if end < len(text) and (space := text.rfind(" ", end - _LEAD // 2, end + 1)) >= 0:
        end = space
    snippet = f"{'… ' * (start > 0)}{text[start:end]}{' …' * (end < len(text))}"
    return snippet, _highlights(snippet, wanted, language)


def _stretch_start(text: str, wanted: frozenset[str]) -> int:
    """Of a huge section, only a stretch is cut into words: the one around the longest term that a plain scan finds."""
    if len(text) <= _LONGEST_STRETCH:
        return 0
    lowered = text.lower()
    needles = map(_opening, sorted(wanted, key=lambda found: (-len(found), found)))
    first = next((at for at in map(lowered.find, islice(needles, _MOST_SCANS)) if at >= 0), 0)
    return max(first - _LONGEST_STRETCH // 10, 0)


def _best_start(text: str, wanted: frozenset[str], language: str) -> int:
    needles: dict[str, frozenset[str]] = {}
    for chunk in filter(_may_match(wanted).search, dict.fromkeys(chunks(text))):
        if found := _matching(chunk, wanted, language):
            spelt = chunk.decode()
            pairs = {form: frozenset([form]) for form in found if is_unspaced(form) and form in spelt}
            needles |= pairs or {spelt: found}
    places = sorted(
        (at, sorted(found))
        for needle, found in islice(needles.items(), _MOST_PLACES)
        for at in islice(_places(text, needle), max(_MOST_PLACES // len(needles), 1))
    )
    best, most = 0, 0
    for first, (at, _) in enumerate(places):
        near = {
            word for there, found in places[first : first + 16] if there < at + SNIPPET_LENGTH - _LEAD for word in found
        }
        # Longer words are the rarer ones, as a rule.
        if (size := sum(map(len, near))) > most:
            best, most = at, size
    if best < 2 * _LEAD:
        return 0
    sentence = text.rfind(". ", best - 2 * _LEAD, best)
    return sentence + 2 if sentence >= 0 else best - _LEAD


def _places(text: str, needle: str) -> Iterator[int]:
    at, unspaced = text.find(needle), is_unspaced(needle)
    while at >= 0:
        if unspaced or not (text[at - 1 : at].isalnum() or text[at + len(needle) : at + len(needle) + 1].isalnum()):
            yield at
        at = text.find(needle, at + 1)


def _highlights(snippet: str, wanted: frozenset[str], language: str) -> tuple[tuple[int, int], ...]:
    spans: list[tuple[int, int]] = []
    for piece in _PIECE.finditer(snippet):
        if found := _matching(piece[0].encode(), wanted, language):
            inside = sorted(
                (piece.start() + at, piece.start() + at + len(form))
                for form in found
                if is_unspaced(form)
                for at in _places(piece[0], form)
            )
            for start, end in inside or [piece.span()]:
                if spans and (start <= spans[-1][1] or snippet[spans[-1][1] : start] in _JOINERS):
                    start = spans.pop()[0]
                spans.append((start, end))
    return tuple(spans)
