"""PDF, through PDFium: its text, its title, its outline as sections, and its link annotations."""

import ctypes
import re
import threading
from collections.abc import Iterator
from contextlib import closing
from itertools import accumulate

import pypdfium2
from pypdfium2 import raw

from surfrank_crawler.formats.plain import first_line, links_in
from surfrank_crawler.formats.targets import Address
from surfrank_crawler.formats.text import clean, one_line, title_line
from surfrank_crawler.limits import Limits, Refused
from surfrank_index.page import Page, Section

_PDFIUM = threading.Lock()  # it is not thread-safe, even across documents
_PLACEHOLDER_TITLE = re.compile(r"untitled.*|microsoft word - .*|.*\.(?:docx?|dvi|pdf|tex|indd|odt)", re.IGNORECASE)
_NUMBERING = re.compile(r"^(?:\w{1,3}\.|\d+)[\d.]* ")


def read(body: bytes, address: Address, limits: Limits) -> Page:
    try:
        with _PDFIUM, closing(pypdfium2.PdfDocument(body)) as document:
            return _read(document, address, limits)
    except pypdfium2.PdfiumError as error:
        if error.err_code == raw.FPDF_ERR_PASSWORD:
            raise Refused("encrypted", "the PDF needs a password") from None
        raise Refused("damaged", "it can't be read as a PDF") from None


def _read(document: pypdfium2.PdfDocument, address: Address, limits: Limits) -> Page:
    sheets: list[list[str]] = []
    hrefs: list[str] = []
    size = 0
    for sheet in document:
        with closing(sheet), closing(sheet.get_textpage()) as letters:
            source = clean(letters.get_text_range().replace("\ufffe", ""))  # PDFium's mark for a hyphenated word
            sheets.append(list(filter(None, map(one_line, source.splitlines()))))
            hrefs += _hrefs(document, sheet)
        if (size := size + len(source)) > limits.bytes:
            raise limits.refusal("bytes")
    text = "\n".join(line for lines in sheets for line in lines)
    if not text:
        raise Refused("no text", "the PDF holds only pictures: run it through OCR")
    try:
        title = title_line(document.get_metadata_value("Title"))
    except UnicodeDecodeError:
        title = ""
    return Page(
        id=address.id,
        url=address.url,
        version=address.version,
        title=title if title and not _PLACEHOLDER_TITLE.fullmatch(title) else first_line(text),
        text=text,
        sections=_sections(document, sheets),
        links=links_in(text, address, hrefs),
        type="pdf",
    )


def _hrefs(document: pypdfium2.PdfDocument, sheet: pypdfium2.PdfPage) -> Iterator[str]:
    position, link = ctypes.c_int(0), raw.FPDF_LINK()
    while raw.FPDFLink_Enumerate(sheet, position, link):
        action = raw.FPDFLink_GetAction(link)
        if action and (size := raw.FPDFAction_GetURIPath(document, action, None, 0)):
            buffer = ctypes.create_string_buffer(size)
            raw.FPDFAction_GetURIPath(document, action, buffer, size)
            yield buffer.value.decode("utf-8", "replace")


def _sections(document: pypdfium2.PdfDocument, sheets: list[list[str]]) -> list[Section]:
    """Each bookmark whose title is a line of the sheet that it leads to."""
    starts = accumulate((len(line) + 1 for lines in sheets for line in lines), initial=0)
    places: dict[tuple[int, str], int] = {}
    for number, lines in enumerate(sheets):
        for line in lines:
            places.setdefault((number, _bare(line)), next(starts))
    sections = {}
    for bookmark in document.get_toc():
        if (destination := bookmark.get_dest()) and (number := destination.get_index()) is not None:
            start = places.get((number, _bare(bookmark.get_title())))
            if start is not None:
                sections[start] = Section(start, f"page={number + 1}", min(bookmark.level + 1, 6))
    return sorted(sections.values())


def _bare(heading: str) -> str:
    return _NUMBERING.sub("", one_line(heading)).casefold()
