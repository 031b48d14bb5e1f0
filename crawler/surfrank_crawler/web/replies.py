"""What a server's answer means: its status, its type, and the headers that speak to crawlers."""

import re
from dataclasses import replace
from http import HTTPStatus
from typing import NamedTuple

from surfrank_crawler.formats import may_be_page, parse
from surfrank_crawler.limits import Limits
from surfrank_crawler.options import Options
from surfrank_crawler.urls import normalise
from surfrank_index.page import NOFOLLOW, Fate, Page

AGENT = "surfrank"
REDIRECTS = frozenset({301, 302, 303, 307, 308})
HEADERS = ("content-type", "date", "etag", "last-modified", "link", "location", "refresh", "retry-after")
RAW_BYTE = re.compile("[\udc80-\udcff]")  # how Python spells a byte that is not UTF-8

_UNREAD_SUFFIX = re.compile(
    r".*\.(7z|apk|avi|avif|bmp|bz2|css|deb|dmg|docx?|eot|epub|exe|flac|gif|gz|ico|iso|jar|jpe?g|mkv|mov"
    r"|mp[34]|msi|od[pst]|ogg|otf|png|pptx?|rar|rpm|svg|tar|tgz|tiff?|ttf|wasm|wav|web[mp]|whl|woff2?|xlsx?|xz|zip|zst)",
    re.IGNORECASE,
)
_VALUED_RULES = ("max-snippet", "max-image-preview", "max-video-preview", "unavailable_after")
_LINK = re.compile(r'<([^<>]*)>((?:"[^"]*"|[^,"<])*)')
_CANONICAL = re.compile(r';\s*rel\s*=\s*(?:"[^"]*\bcanonical\b|canonical\b)', re.IGNORECASE)
_REFRESH = re.compile(r"""\s*0*\d(?:\.\d*)?\s*[;,]\s*(?:url\s*=\s*)?['"]?([^'"]+)""", re.IGNORECASE)


class Reply(NamedTuple):
    status: int
    headers: dict[str, str]  # those in HEADERS, and "robots" for what X-Robots-Tag asks of us
    body: bytes = b""


def unicode_text(data: bytes) -> str:
    """The text of a file that ought to be UTF-8, with or without a byte-order mark, but may be UTF-16 or Latin."""
    if data.startswith((b"\xff\xfe", b"\xfe\xff")):
        return data.decode("utf-16", "replace")
    text = data.decode("utf-8-sig", "surrogateescape")
    return RAW_BYTE.sub(lambda byte: bytes([ord(byte[0]) & 0xFF]).decode("cp1252", "replace"), text)


def unread_suffix(url: str) -> Fate | None:
    """Spare the request for what is plainly no document. A colon marks a wiki's page about a file."""
    name = url.rpartition("/")[2]
    match = None if ":" in name or "?" in url else _UNREAD_SUFFIX.fullmatch(name)
    return Fate(url, "unsupported type", f"a .{match[1].lower()} file") if match else None


def unread_type(url: str, content_type: str) -> Fate | None:
    kind = content_type.partition(";")[0].strip().lower()
    return None if may_be_page(content_type) else Fate(url, "unsupported type", kind[:100])


def status_fate(url: str, reply: Reply) -> Fate:
    """The fate of an address whose answer is not a page."""
    status = reply.status
    detail = f"HTTP {status} {next((known.phrase for known in HTTPStatus if known == status), '')}".strip()
    if status in REDIRECTS:
        location = reply.headers.get("location")
        target = normalise(location, url) if location else None
        if target == url:
            return Fate(url, "redirect loop", "it redirects to itself")
        if target:
            return Fate(url, "redirect", detail, target)
        return Fate(url, "bad redirect", f"{detail} without an http or https address")
    if status in (404, 410):
        return Fate(url, "not found", detail)
    if status in (401, 403):
        return Fate(url, "access denied", detail)
    if status == 407:
        return Fate(url, "proxy failed", detail, passing=True)
    if status == 429:
        return Fate(url, "rate limited", detail, passing=True)
    if status >= 500 or status == 408:
        return Fate(url, "server error", detail, passing=True)
    return Fate(url, "unexpected status", detail)


def robots_rules(values: list[str]) -> str:
    """Which of "nofollow" and "noindex" the X-Robots-Tag headers ask of us. "otherbot:" rules the rest of its line."""
    rules: set[str] = set()
    for value in values:
        ours = True
        for part in value.lower().split(","):
            name, colon, rest = (text.strip() for text in part.partition(":"))
            if colon and name not in _VALUED_RULES and " " not in name:
                ours, name = name in (AGENT, "*"), rest
            if ours:
                rules.update(name.split())
    return " ".join(rule for rule in ("nofollow", "noindex") if rules & {rule, "none"})


def read_replies(replies: list[tuple[str, Reply]], options: Options, limits: Limits) -> list[Page | Fate]:
    return [_read(url, reply, options, limits) for url, reply in replies]


def _read(url: str, reply: Reply, options: Options, limits: Limits) -> Page | Fate:
    headers = reply.headers
    page = parse(
        reply.body, id=url, url=url, content_type=headers.get("content-type", ""), options=options, limits=limits
    )
    if isinstance(page, Fate):
        return page
    rules = headers.get("robots", "")
    if "noindex" in rules:
        page = replace(page, noindex=True)
    if "nofollow" in rules:
        page = replace(page, links=replace(page.links, flags=[flags | NOFOLLOW for flags in page.links.flags]))
    for target, parameters in _LINK.findall(headers.get("link", "")):
        if not page.canonical and _CANONICAL.search(parameters):
            page = replace(page, canonical=normalise(target, url) or "")
    refresh = _REFRESH.match(headers.get("refresh", ""))
    if refresh and (target := normalise(refresh[1], url)) and target != url:
        page = replace(page, redirect=target)
    return page
