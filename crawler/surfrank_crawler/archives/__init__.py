"""Web archives: WARC, ARC and WACZ. Each URL gives one page, from its latest capture in any of the files."""

import re
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import IO, NamedTuple

from surfrank_crawler import formats
from surfrank_crawler.archives.captures import Capture, capture_of, uri
from surfrank_crawler.archives.framing import MAX_HEADER_BYTES, Damage, Record, records
from surfrank_crawler.documents import DAMAGED, Document, Found, place
from surfrank_crawler.limits import Limits, Refused
from surfrank_crawler.web.replies import robots_rules
from surfrank_index.page import Fate

_MEMBER = re.compile(r".*\.w?arc(?:\.gz)?", re.IGNORECASE)


class _Visit(NamedTuple):
    is_telling: bool  # a server's error, or a redirect to itself, says less than any other capture
    date: str
    number: int
    payload: tuple[str, ...] = ()  # for a revisit, the keys by which to find the record that holds its payload
    fate: Fate | None = None


def read(paths: Sequence[Path], limits: Limits) -> Iterator[Found]:
    """A first pass chooses the captures, since a revisit may come before its original, and a second reads them."""
    visits: defaultdict[str, list[_Visit]] = defaultdict(list)
    originals: dict[str, int] = {}
    for number, capture in enumerate(_captures(paths, MAX_HEADER_BYTES)):
        if isinstance(capture, Fate):
            yield capture
        elif not capture.url.endswith("/robots.txt") and (capture.is_revisit or capture.status != 304):
            fate = capture.fate()
            is_telling = not fate or not (fate.passing or fate.reason == "redirect loop" or capture.status == 206)
            keys = _keys(capture)
            visits[capture.url].append(_Visit(is_telling, capture.date, number, keys * capture.is_revisit, fate))
            if not capture.is_revisit and not fate:
                originals.update(dict.fromkeys(keys, number))

    wanted: defaultdict[int, list[str]] = defaultdict(list)
    for url, choices in visits.items():
        choice = _choose(url, choices, originals)
        if isinstance(choice, Fate):
            yield choice
        else:
            wanted[choice].append(url)
    for number, capture in enumerate(_captures(paths, limits.bytes + MAX_HEADER_BYTES)):
        if isinstance(capture, Capture):
            yield from (_document(url, capture, limits) for url in wanted.get(number, ()))


def members(wacz: zipfile.ZipFile) -> list[str]:
    return sorted(filter(_MEMBER.fullmatch, wacz.namelist()))


def _keys(capture: Capture) -> tuple[str, ...]:
    """The ways in which WARC lets a revisit name its original, surest first."""
    record = capture.record
    if not capture.is_revisit:
        keys = (capture.digest, record.get("warc-record-id", ""), f"{capture.url} {capture.date}")
    else:
        url = uri(record.get("warc-refers-to-target-uri", "")) or capture.url
        date = re.sub(r"\D", "", record.get("warc-refers-to-date", ""))
        keys = (record.get("warc-refers-to", ""), capture.digest, f"{url} {date}")
    return tuple(filter(None, keys))


def _choose(url: str, visits: list[_Visit], originals: dict[str, int]) -> int | Fate:
    for visit in sorted(visits, reverse=True):
        if visit.fate:
            return visit.fate
        if not visit.payload:
            return visit.number
        for key in visit.payload:
            if key in originals:
                return originals[key]
    return Fate(url, "original missing", "it is a revisit of a capture in another archive: name that file too")


def _document(url: str, capture: Capture, limits: Limits) -> Found:
    content_type = capture.headers.get("content-type", "")
    try:
        body = capture.body(limits) if formats.may_be_page(content_type) else b""
    except Refused as refusal:
        return refusal.fate(url)
    robots = robots_rules([capture.headers.get("x-robots-tag", "")])
    return Document(url, url, len(body), body, content_type=content_type, robots=robots)


def _captures(paths: Sequence[Path], most: int) -> Iterator[Capture | Fate]:
    for path in paths:
        with open(path, "rb") as file:
            is_zip = file.read(2) == b"PK"
            file.seek(0)
            yield from _in_wacz(file, path, most) if is_zip else _in_file(file, path, most)


def _in_wacz(file: IO[bytes], path: Path, most: int) -> Iterator[Capture | Fate]:
    with zipfile.ZipFile(file) as wacz:
        for name in members(wacz):
            try:
                with wacz.open(name) as member:
                    yield from _in_file(member, path / name, most)
            except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError):
                yield Fate(place(path, name), DAMAGED, "it can't be unpacked from the zip file")


def _in_file(file: IO[bytes], path: Path, most: int) -> Iterator[Capture | Fate]:
    for number, record in enumerate(records(file, most), 1):
        try:
            if not isinstance(record, Record):
                raise record
            if capture := capture_of(record):
                yield capture
        except Damage as damage:
            yield Fate(place(path, f"record {number}"), DAMAGED, str(damage))
