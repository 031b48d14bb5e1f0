"""TREC's SGML: <DOC> elements with a <DOCNO>. In trecweb, a <DOCHDR> with the URL comes before a page as served."""

import gzip
import re
import zlib
from collections.abc import Iterator
from pathlib import Path

from surfrank_crawler.compression import GZIP
from surfrank_crawler.documents import DAMAGED, Document, Found, place
from surfrank_crawler.formats import encoding, kind_of
from surfrank_crawler.formats.plain import paragraphs
from surfrank_crawler.formats.text import clean, one_line, title_line, unescape
from surfrank_crawler.limits import Limits
from surfrank_crawler.textfile import open_text
from surfrank_crawler.urls import normalise
from surfrank_index.page import Fate, Page

_CHUNK = 1 << 20
_EDGE = re.compile(rb"(</?DOC>)", re.IGNORECASE)
_DOCNO = re.compile(rb"<DOCNO>([^<]*+)</DOCNO>", re.IGNORECASE)
_HEADER = re.compile(rb"<DOCHDR>\s*+(\S*+)(.*?)(?:</DOCHDR>\s*|\Z)", re.IGNORECASE | re.DOTALL)
_CONTENT_TYPE = re.compile(rb"^content-type:(.*)", re.IGNORECASE | re.MULTILINE)
_TITLE = re.compile(r"<(TITLE|HEADLINE|HEAD|HL|TI|DOCTITLE)>(.{0,1000}?)</\1>", re.IGNORECASE | re.DOTALL)
_URL = re.compile(r"<URL>([^<]*+)</URL>", re.IGNORECASE)
_BOOKKEEPING = re.compile(r"<(DOCNO|DOCID|DOCOLDNO|FILEID|PROFILE|URL)>[^<]*+</\1>|<!--.*?(?:-->|\Z)", re.I | re.S)
_TAG = re.compile(r"</?[A-Za-z][^<>]*+>")


def read(path: Path, limits: Limits) -> Iterator[Found]:
    pieces: list[bytes] | None = None  # None between documents
    line = start = 1
    size = 0
    try:
        for token in _tokens(path):
            edge = token.upper() if len(token) < 7 else b""
            if edge == b"<DOC>":
                if pieces is not None:
                    yield Fate(place(path, f"line {start}"), DAMAGED, "it has no </DOC>")
                pieces, start, size = [], line, 0
            elif pieces is None:
                if edge == b"</DOC>":
                    yield Fate(place(path, f"line {line}"), DAMAGED, "it has no <DOC>")
            elif edge == b"</DOC>":
                where = place(path, f"line {start}")
                yield (
                    _document(b"".join(pieces), where) if size <= limits.bytes else limits.refusal("bytes").fate(where)
                )
                pieces = None
            elif (size := size + len(token)) <= limits.bytes:
                pieces.append(token)
            line += token.count(b"\n")
    except (EOFError, gzip.BadGzipFile, zlib.error):
        yield Fate(place(path, f"line {line}"), DAMAGED, "the gzip data is damaged or cut short from here on")
    else:
        if pieces is not None:
            yield Fate(place(path, f"line {start}"), DAMAGED, "it has no </DOC>")


def _tokens(path: Path) -> Iterator[bytes]:
    held = b""
    for chunk in _chunks(path):
        data = held + chunk
        cut = data.rfind(b"<", -len(b"</DOC"))  # an edge may straddle two chunks
        data, held = (data[:cut], data[cut:]) if cut >= 0 and not data[cut:].count(b">") else (data, b"")
        yield from _EDGE.split(data)
    yield held


def _chunks(path: Path) -> Iterator[bytes]:
    """Bytes as they stand, since each web page has its own encoding; unless the whole file was saved as UTF-16."""
    with open(path, "rb") as raw:
        file = gzip.GzipFile(fileobj=raw) if raw.peek(3).startswith(GZIP) else raw
        if b"\0" not in file.peek(8)[:8]:
            yield from iter(lambda: file.read1(_CHUNK), b"")
            return
    with open_text(path) as text:
        yield from iter(lambda: text.read(_CHUNK).encode(), b"")


def _document(record: bytes, where: str) -> Found:
    number = _DOCNO.search(record)
    id = one_line(clean(encoding.decode(number[1]))) if number else ""
    if not id:
        return Fate(where, DAMAGED, "it has no <DOCNO>")
    if header := _HEADER.search(record):
        declared = _CONTENT_TYPE.search(header[2])
        content_type = declared[1].decode("latin-1").strip() if declared else "text/html"
        body = record[header.end() :]
        if kind_of(body, "", content_type) in (None, "pdf"):
            content_type = "" if body.startswith(b"%PDF-") else "text/plain"  # collections hold these as extracted text
        return Document(id, normalise(header[1].decode("latin-1")) or "", len(body), body, content_type=content_type)
    source = clean(encoding.decode(record))
    url = _URL.search(source)
    source = _BOOKKEEPING.sub("", source)
    if title := _TITLE.search(source):
        source = source[: title.start()] + "\n\n" + source[title.end() :]
    return Page(
        id=id,
        url=(url and normalise(unescape(url[1]))) or "",
        title=title_line(unescape(_TAG.sub(" ", title[2]))) if title else "",
        text=paragraphs(unescape(_TAG.sub("\n\n", source))),
        type="record",
    )
