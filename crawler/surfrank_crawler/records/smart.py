"""SMART's format, in which CACM, CISI, Cranfield and Medline come: `.I id`, then fields such as `.T` and `.W`."""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from surfrank_crawler.documents import DAMAGED, place
from surfrank_crawler.formats.text import clean, one_line, title_line
from surfrank_crawler.limits import Limits
from surfrank_crawler.records.lines import bounded_lines
from surfrank_index.page import Fate, Links, Page

_FIELD = re.compile(r"\.(?:I(?:\s+(.*))?|([A-Z]))")
_YEAR = re.compile(r"\b(?:1[89]|20)\d\d\b")
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_MONTH = re.compile(rf"\b({'|'.join(_MONTHS)})")
_CITATION = "5"  # in .X, beside 4 for bibliographic coupling and 6 for co-citation

Fields = defaultdict[str, list[str]]


def read(path: Path, limits: Limits) -> Iterator[Page | Fate]:
    """A citation is listed under both its papers, so a first pass finds the dates that say which cites which."""
    ages = {id: (*_date(fields), len(id), id) for _, id, fields in _records(path, limits) if fields is not None}
    for number, id, fields in _records(path, limits):
        if not id:
            yield Fate(place(path, f"line {number}"), DAMAGED, 'it does not start with ".I" and an id')
        elif fields is None:
            yield limits.refusal("bytes").fate(id)
        else:
            related = (_unpadded(row[0]) for row in map(str.split, fields["X"]) if row[1:2] == [_CITATION])
            # CISI's .X rows hold counts in that column, and it has no dates.
            cited = [o for o in dict.fromkeys(related) if o in ages and ages[o][0] and ages[o] < ages[id]]
            blocks = (one_line(" ".join(fields[name])) for name in "WAKB")
            yield Page(
                id=id,
                title=title_line(" ".join(fields["T"])),
                text="\n".join(filter(None, blocks)),
                links=Links(cited, [""] * len(cited), [-1] * len(cited), [0] * len(cited)),
                type="record",
            )


def _records(path: Path, limits: Limits) -> Iterator[tuple[int, str, Fields | None]]:
    """Each record's first line, its id, and its fields, or None if they are too large."""
    start, id, name, size = 0, "", "W", 0
    fields: Fields = defaultdict(list)
    for number, raw in enumerate(bounded_lines(path, limits), 1):
        line = clean(raw).strip()
        marker = _FIELD.fullmatch(line)
        if marker and not marker[2]:
            if start:
                yield start, id, fields if size <= limits.bytes else None
            start, id, name, size, fields = number, _unpadded(one_line(marker[1] or "")), "W", 0, defaultdict(list)
        elif marker:
            name = marker[2]
        elif line:
            start, size = start or number, size + len(raw)
            if size <= limits.bytes:
                fields[name].append(line)
    if start:
        yield start, id, fields if size <= limits.bytes else None


def _unpadded(id: str) -> str:
    return id.lstrip("0") or "0" if id.isdecimal() else id


def _date(fields: Fields) -> tuple[int, int]:
    text = " ".join(fields["B"]).lower()
    year, month = _YEAR.search(text), _MONTH.search(text)
    return int(year[0]) if year else 0, _MONTHS.index(month[1]) if month else 0
