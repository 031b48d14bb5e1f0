"""What a page says about itself: title, language, robots rules, base, canonical address and refresh."""

import re
from dataclasses import dataclass

from surfrank_crawler.formats.html.scan import Scan
from surfrank_crawler.formats.html.tags import OPENS, closer
from surfrank_crawler.formats.text import title_line

PROMPT_SECONDS = 5  # a later refresh leaves time to read the page
_REFRESH = re.compile(
    r"""\s*(\d{1,9}|(?=\.))[\d.]*+(?:[\s;,]+(?:url\s*=\s*)?(?:"([^"]*)|'([^']*)|(.*)))?""", re.I | re.S
)
_NOSCRIPT = OPENS["noscript"]
_LANGUAGE = re.compile(r"\s*([a-zA-Z]{2,3})(?![a-zA-Z])")


@dataclass
class Head:
    title: str = ""
    language: str = ""
    base: str = ""
    canonical: str = ""
    refresh: str = ""
    refresh_is_fallback: bool = False  # only browsers without scripts follow it
    noindex: bool = False
    nofollow: bool = False
    has_scripts: bool = False


def read_head(page: Scan) -> Head:
    head = Head()
    drawing = page.shape.find(OPENS["svg"])  # a <title> after this names a drawing, not the page
    for position, tag in page.notable:
        if (attributes := tag.attributes) is None:
            continue
        if tag.name == "script":
            head.has_scripts |= "json" not in attributes.get("type", "")
        elif tag.name == "meta":
            had_refresh = bool(head.refresh)
            _read_meta(head, attributes)
            if head.refresh and not had_refresh:
                before = page.shape[:position]
                head.refresh_is_fallback = before.rfind(_NOSCRIPT) > before.rfind(closer(_NOSCRIPT))
        elif tag.name == "link" and "canonical" in attributes.get("rel", "").lower().split():
            head.canonical = head.canonical or tag.href or ""
        elif tag.name == "base":
            head.base = head.base or tag.href or ""
        elif tag.name == "html":
            head.language = head.language or primary_language(attributes.get("lang") or attributes.get("xml:lang", ""))
        elif tag.name == "title" and not head.title and not 0 <= drawing < position:
            head.title = title_line(tag.text)
    return head


def primary_language(tag: str) -> str:
    found = _LANGUAGE.match(tag)
    return found[1].lower() if found and found[1].lower() not in ("und", "mul", "zxx") else ""


def _read_meta(head: Head, attributes: dict[str, str]) -> None:
    content, header = attributes.get("content", ""), attributes.get("http-equiv", "").strip().lower()
    if attributes.get("name", "").strip().lower() in ("robots", "surfrank"):
        rules = set(re.split(r"[\s,;]+", re.sub(r":\s*", ":", content.lower())))
        head.noindex |= bool(rules & {"noindex", "none"})
        head.nofollow |= bool(rules & {"nofollow", "none"})
    elif header == "content-language":
        head.language = head.language or primary_language(content)
    elif header == "refresh" and (refresh := _REFRESH.match(content)) and int(refresh[1] or 0) <= PROMPT_SECONDS:
        head.refresh = head.refresh or "".join(refresh.groups("")[1:]).partition("#")[0].strip()
