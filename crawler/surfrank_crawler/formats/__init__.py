"""Bytes to a Page, whichever source they came from."""

import re
from dataclasses import replace
from urllib.parse import unquote

from surfrank_crawler.formats import encoding, html, plain
from surfrank_crawler.formats.targets import Address, Root, root_of
from surfrank_crawler.formats.text import title_line
from surfrank_crawler.limits import Limits, Refused
from surfrank_crawler.options import Options
from surfrank_index.page import Fate, Page

__all__ = ["kind_of", "may_be_page", "parse"]

BY_EXTENSION = dict.fromkeys(("html", "htm", "xhtml", "xht", "shtml"), "html") | {"pdf": "pdf"}
BY_EXTENSION |= dict.fromkeys(("md", "markdown", "mdown", "mdx"), "markdown") | {"txt": "text", "text": "text"}
_BY_MEDIA_TYPE = {
    "text/html": "html",
    "application/xhtml+xml": "html",
    "text/markdown": "markdown",
    "text/x-markdown": "markdown",
    "text/plain": "text",
    "application/pdf": "pdf",
    "application/x-pdf": "pdf",
}
_UNTYPED = ("", "application/octet-stream", "binary/octet-stream", "application/unknown", "unknown/unknown", "*/*")
_HTML_START = re.compile(
    rb"(?:\xef\xbb\xbf|\xff\xfe|\xfe\xff)?\s*+(?:<\?xml[^>]*>\s*+|<!--.*?-->\s*+)*+"
    rb"<(?:!doctype html|html|head|body|title|meta|script|style|iframe|h1|div|font|table|main|a|b|br|p)[\s>]",
    re.IGNORECASE | re.DOTALL,
)
_BINARY = re.compile("[\0-\x08\x0e-\x19\x1c-\x1f]")


def parse(
    body: bytes,
    *,
    id: str,
    url: str,
    content_type: str = "",
    options: Options,
    version: str = "",
    root: Root | None = None,
    limits: Limits | None = None,
) -> Page | Fate:
    """The page in these bytes, or why there is none. Links below `root` are spelt as ids."""
    limits = limits or Limits.from_environment()
    name = unquote((url or id).partition("?")[0].rpartition("/")[2])
    kind = kind_of(body, name, content_type)
    try:
        if kind is None:
            raise Refused("unsupported type", _media_type(content_type) or "not HTML, Markdown, text or PDF")
        if len(body) > limits.bytes:
            raise limits.refusal("bytes")
        page = _read(kind, body, content_type, Address(id, url, root or root_of(id, url), version), options, limits)
        limits.check(page)
    except Refused as refusal:
        return refusal.fate(id)
    if not (page.title or page.text or page.links.targets or page.redirect or page.scripted):
        return Fate(id, "empty", "it has no text and no links")
    return page if page.title or kind == "html" else replace(page, title=title_line(name))


def may_be_page(content_type: str) -> bool:
    """Whether a body of this type is worth reading."""
    return _media_type(content_type) in (*_BY_MEDIA_TYPE, *_UNTYPED)


def kind_of(head: bytes, name: str, content_type: str = "") -> str | None:
    """A Page's `type`, from the server's word, else the file's name, else its first bytes."""
    if not may_be_page(content_type):
        return None
    if head.startswith(b"%PDF-"):
        return "pdf"
    stem, _, extension = name.lower().removesuffix(".gz").rpartition(".")
    declared, named = _BY_MEDIA_TYPE.get(_media_type(content_type)), BY_EXTENSION.get(extension) if stem else None
    if declared == "text" and named == "markdown":  # few servers know its type
        return named
    return declared or named or ("html" if _HTML_START.match(head[:2048].replace(b"\0", b"")) else None)


def _media_type(content_type: str) -> str:
    return title_line(re.split("[;,]", content_type)[0]).lower()


def _read(kind: str, body: bytes, content_type: str, address: Address, options: Options, limits: Limits) -> Page:
    if kind == "pdf":
        from surfrank_crawler.formats import pdf

        return pdf.read(body, address, limits)
    text = encoding.decode(body, content_type, markup=kind == "html")
    if len(_BINARY.findall(text, 0, 1024)) > 8 + min(len(text), 1024) // 20:
        raise Refused("unsupported type", f"it is labelled as {kind}, but holds binary data")
    if kind == "markdown":
        from surfrank_crawler.formats import markdown

        return markdown.read(text, address, options, limits)
    return html.read(text, address, options, limits) if kind == "html" else plain.read(text, address)
