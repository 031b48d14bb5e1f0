"""Sitemaps in each form that the protocol allows: XML, an index of others, RSS, Atom and plain lists, gzipped or not.

Patterns read them, not an XML parser: many are not well-formed, and this way no entity can expand.
"""

import html
import re
import zlib
from typing import NamedTuple

from surfrank_crawler.urls import normalise
from surfrank_crawler.web.replies import unicode_text
from surfrank_index.page import Fate

SITEMAP_BYTES = 52_428_800  # the protocol's limit, once unpacked
_ROOT = re.compile(r"<(\w{1,40}:|)(urlset|sitemapindex|rss|feed)[\s>]")
_COMMENT = re.compile(r"<!--.*?(?:-->|\Z)", re.DOTALL)
_CONTENT = r"(?:\s[^<>]*)?>\s*(?:<!\[CDATA\[([^<>]*)\]\]>|([^<]+))"
_ATOM_LINK = re.compile(r"<link\s[^<>]*>")
_ATTRIBUTE = re.compile(r"""\s(href|rel)\s*=\s*("[^"]*"|'[^']*')""")
_ENTITY = re.compile(r"&#?\w{1,10};")  # only with its semicolon, so that an unescaped "&copy=1" survives


class Sitemap(NamedTuple):
    pages: list[str]
    sitemaps: list[str]


def parse_sitemap(url: str, body: bytes) -> Sitemap | Fate:
    if body.startswith(b"\x1f\x8b"):
        try:
            body = zlib.decompressobj(wbits=31).decompress(body, SITEMAP_BYTES + 1)
        except zlib.error:
            return Fate(url, "bad sitemap", "its gzip data is broken")
        if len(body) > SITEMAP_BYTES:
            return oversized(url)
    text = _COMMENT.sub("", unicode_text(body))
    root = _ROOT.search(text)
    if not root and text.lstrip().startswith("<"):
        return Fate(url, "bad sitemap", "it is neither a sitemap nor a feed")
    if not root:
        entries = [line for line in map(str.strip, text.splitlines()) if line.lower().startswith("http")]
    elif root[2] == "feed":
        links = [{name: value[1:-1] for name, value in _ATTRIBUTE.findall(tag)} for tag in _ATOM_LINK.findall(text)]
        entries = [_unescape(link.get("href", "")) for link in links if link.get("rel", "alternate") == "alternate"]
    else:  # the root's own prefix tells a page's <loc> from an <image:loc>
        tag = "link" if root[2] == "rss" else root[1] + "loc"
        entries = [raw or _unescape(escaped) for raw, escaped in re.findall(f"<{tag}{_CONTENT}", text)]
    urls = [found for entry in map(str.strip, entries) if entry and (found := normalise(entry, url))]
    return Sitemap([], urls) if root and root[2] == "sitemapindex" else Sitemap(urls, [])


def oversized(url: str) -> Fate:
    return Fate(url, "too large", f"over the {SITEMAP_BYTES:,} bytes that a sitemap may have")


def _unescape(text: str) -> str:
    return _ENTITY.sub(lambda entity: html.unescape(entity[0]), text)
