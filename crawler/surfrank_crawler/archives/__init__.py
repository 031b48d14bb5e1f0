"""Web archives: WARC, ARC and WACZ. Each URL gives one page, from its latest capture in any of the files."""

import re
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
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
Place = tuple[int, int]  # the number of a file, and of a capture in it


class Visit(NamedTuple):
    is_telling: bool  # a server's error, or a redirect to itself, says less than any other capture
    date: str
    place: Place
    url: str
    needs: tuple[str, ...]  # for a revisit, the keys by which to find the record that holds its payload
    offers: tuple[str, ...]  # the keys by which revisits may name this one
    fate: Fate | None


def read(paths: Sequence[Path], limits: Limits) -> Iterator[Found]:
    """A first pass chooses the captures, since a revisit may come before its original, and a second reads them."""
    visits: defaultdict[str, list[Visit]] = defaultdict(list)
    originals: dict[str, Place] = {}
    for file, path in enumerate(paths):
        for found in survey(path, file):
            if isinstance(found, Fate):
                yield found
            else:
                visits[found.url].append(found)
                originals.update(dict.fromkeys(found.offers, found.place))

    wanted: list[defaultdict[int, list[str]]] = [defaultdict(list) for _ in paths]
    for url, choices in visits.items():
        choice = choose(choices, originals)
        if isinstance(choice, Fate):
            yield choice
        else:
            wanted[choice[0]][choice[1]].append(url)
    for path, urls in zip(paths, wanted, strict=True):
        yield from fetch(path, urls, limits)


def survey(path: Path, file: int) -> Iterator[Visit | Fate]:
    """The first pass over one file, which is number `file` among those named."""
    for number, capture in enumerate(_captures(path, MAX_HEADER_BYTES)):
        if isinstance(capture, Fate):
            yield capture
        elif not capture.url.endswith("/robots.txt") and (capture.is_revisit or capture.status != 304):
            fate, keys = capture.fate(), _keys(capture)
            is_telling = not fate or not (fate.passing or fate.reason == "redirect loop" or capture.status == 206)
            needs, offers = keys * capture.is_revisit, keys * (not capture.is_revisit and not fate)
            yield Visit(is_telling, capture.date, (file, number), capture.url, needs, offers, fate)


def choose(visits: list[Visit], originals: Mapping[str, Place]) -> Place | Fate:
    """Of one URL's visits, where the payload to index lies."""
    for visit in sorted(visits, reverse=True):
        if visit.fate:
            return visit.fate
        if not visit.needs:
            return visit.place
        for key in visit.needs:
            if key in originals:
                return originals[key]
    detail = "it is a revisit of a capture in another archive: name that file too"
    return Fate(visits[0].url, "original missing", detail)


def fetch(path: Path, urls: Mapping[int, list[str]], limits: Limits) -> Iterator[Found]:
    """The second pass over one file: a document for each of the URLs that chose a capture, by its number."""
    for number, capture in enumerate(_captures(path, limits.bytes + MAX_HEADER_BYTES)):
        if isinstance(capture, Capture):
            yield from (_document(url, capture, limits) for url in urls.get(number, ()))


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


def _document(url: str, capture: Capture, limits: Limits) -> Found:
    content_type = capture.headers.get("content-type", "")
    try:
        body = capture.body(limits) if formats.may_be_page(content_type) else b""
    except Refused as refusal:
        return refusal.fate(url)
    robots = robots_rules([capture.headers.get("x-robots-tag", "")])
    return Document(url, url, len(body), body, content_type=content_type, robots=robots)


def _captures(path: Path, most: int) -> Iterator[Capture | Fate]:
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
