"""A page as a flat run of tags and texts.

Building a tree costs more than all the rest of extraction, and a page whose elements are all closed needs none. Any
other page goes through lexbor first, which repairs it as a browser would.
"""

import re
from array import array
from itertools import accumulate

from surfrank_crawler.formats.html.cost import check_cost
from surfrank_crawler.formats.html.tags import (
    CHOICE,
    CONTAINERS,
    HEADINGS,
    LEAF,
    OPENS,
    RAW_TEXT,
    RULE,
    TAGS,
    closer,
)
from surfrank_crawler.limits import Limits
from surfrank_crawler.options import Options
from surfrank_index.errors import SurfrankError

# No branch can fail once it has begun, so splitting takes linear time whatever the input.
_ATTRIBUTES = r"""[^>=]*+(?:=\s*+(?:"[^"]*+"?|'[^']*+'?)?[^>=]*+)*+"""
_RAW = "|".join(rf"{name}(?=[\s>]){_ATTRIBUTES}(?:(?<=/)|[^<]*+(?:<(?!/{name}[\s/>])[^<]*+)*+)" for name in RAW_TEXT)
# Most links differ only in their fragment and title. Leaving those out of the token lets them share one Tag.
_LINK = r"""a (?:class="[^">]*+" )?href="[^"#&>]*+(?=[^">]*+"(?: (?:title|class|target)="[^">]*+")*+>)(?![&>])"""
_TOKEN = re.compile(
    rf"""<(/[a-zA-Z][^>]*+|{_LINK}|(?:[a-hj-mo-r]|s[ep])[^>=]*+(?:="[^"]*+"[^>=]*+)*+(?=>)"""
    rf"|(?i:{_RAW})|[a-zA-Z]{_ATTRIBUTES}|!(?=--)(?s:.*?)(?:--!?(?=>)|\Z)|[!?/][^>]*+)[^>]*+>?"
)
_STRUCTURE = {OPENS[name] for name in (*CONTAINERS, *HEADINGS, "a")}
_STEPS = bytes(1 if chr(c) in _STRUCTURE else 255 if c > 127 and chr(c - 128) in _STRUCTURE else 0 for c in range(256))


class Scan:
    """Tag `i` is `tags[i]` and `shape[i]`. In `parts` it stands at `2 * i + 1`, between the texts around it."""

    def __init__(self, markup: str) -> None:
        self.parts: list[str] = _TOKEN.split(markup)
        self.tags = list(map(TAGS.__getitem__, self.parts[1::2]))
        self.shape = "".join([tag.code for tag in self.tags])
        self.notable = [(i, tag) for i, tag in enumerate(self.tags) if tag.notable]

    def end(self, start: int) -> int:
        """The tag that closes the element opened at `start`."""
        shape, code = self.shape, self.shape[start]
        closing, depth = closer(code), 0 if code in (LEAF, RULE) else 1
        while depth:
            end = shape.find(closing, start + 1)
            if end < 0:
                return len(shape)
            depth += shape.count(code, start + 1, end) - 1
            start = end
        return start

    def texts(self, start: int, end: int) -> list[str]:
        """The texts between two tags."""
        return self.parts[2 * start + 2 : 2 * end + 1 : 2]

    def size(self, start: int, end: int) -> int:
        return sum(map(len, map(str.strip, self.texts(start, end))))

    def is_closed(self) -> bool:
        """Whether every element that extraction needs the end of has an end tag."""
        codes = _STRUCTURE.union(tag.code for _, tag in self.notable if tag.role) - {LEAF, RULE}
        return all(self.shape.count(code) == self.shape.count(closer(code)) for code in codes if code in self.shape)


def scan(markup: str, options: Options, limits: Limits) -> Scan:
    page = Scan(markup)
    if options.content or options.ignore or not page.is_closed():
        check_cost(page.parts[1::2], page.tags, limits)
        page = Scan(repair(markup, options))
    steps = page.shape.encode("latin-1").translate(_STEPS).replace(b"\0", b"").replace(b"\x01\xff", b"")
    if len(steps) > limits.nesting and max(accumulate(array("b", steps))) >= limits.nesting:
        raise limits.refusal("nesting")
    return page


def repair(markup: str, options: Options) -> str:
    """The page as a browser understands it, with the elements that the user's selectors match marked."""
    from selectolax.lexbor import LexborDocumentOptions, LexborHTMLParser, SelectolaxError

    tree = LexborHTMLParser(markup, options=LexborDocumentOptions.WO_EVENTS)
    for choice, selector in (("content", options.content), ("ignore", options.ignore)):
        try:
            nodes = tree.css(selector) if selector else []
        except SelectolaxError:
            raise SurfrankError(f'--{choice} "{selector}" is no CSS selector. Write one like "main, .post".') from None
        for node in nodes:
            node.attrs[CHOICE] = choice
    return tree.html or ""
