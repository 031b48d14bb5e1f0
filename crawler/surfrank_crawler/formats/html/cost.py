"""Refuse, before building it, a tree that would take quadratic time or memory."""

from collections import Counter

from surfrank_crawler.formats.html.tags import CONTAINERS, RAW_TEXT, TAGS, VOID, Tag, attributes_of
from surfrank_crawler.limits import Limits, Refused

MAX_ATTRIBUTES = 1000
MAX_REOPENINGS = 1_000_000
_FORMATTING = {"b", "big", "code", "em", "font", "i", "nobr", "s", "small", "strike", "strong", "tt", "u"}
_NEVER_NESTED = {"a", "p", "li", "dt", "dd", "tr", "td", "th", "option", "thead", "tbody", "html", "head", "body", ""}
_NEVER_NESTED |= {*VOID, *RAW_TEXT}
_CLOSES_ALL_INSIDE = {*CONTAINERS, "svg", "math", "blockquote", "pre", "select"} - {"form"}


def check_cost(sources: list[str], limits: Limits) -> None:
    """A parser searches the open elements at each tag, and reopens unclosed formatting in each block."""
    stack: list[str] = []
    opened: Counter[str] = Counter()
    formatting: dict[str, list[str]] = {name: [] for name in _FORMATTING}
    copies: Counter[str] = Counter()
    unclosed = reopenings = 0
    for source in sources:
        tag = TAGS[source]
        if len(source) > 2 * MAX_ATTRIBUTES and _attribute_count(source, tag) > MAX_ATTRIBUTES:
            raise Refused("too complex", f"a <{tag.name[:20]}> has over {MAX_ATTRIBUTES:,} attributes")
        if tag.name in _FORMATTING:
            formatting[tag.name].append(source)
            copies[source] += 1
            unclosed += copies[source] <= 3  # the standard keeps three of a kind
        elif tag.name:
            reopenings += max(0, unclosed - 3)
            if tag.name not in _NEVER_NESTED and not (source.endswith("/") and (opened["svg"] or opened["math"])):
                stack.append(tag.name)
                opened[tag.name] += 1
        elif formatting.get(name := source[1:].strip().lower()):
            start = formatting[name].pop()
            unclosed -= copies[start] <= 3
            copies[start] -= 1
        elif opened[name] and (name in _CLOSES_ALL_INSIDE or stack[-1] == name):
            last = ""
            while last != name:
                last = stack.pop()
                opened[last] -= 1
        if len(stack) + unclosed > limits.nesting:
            raise limits.refusal("nesting")
        if reopenings > MAX_REOPENINGS:
            raise Refused("too complex", "it leaves too much formatting unclosed")


def _attribute_count(source: str, tag: Tag) -> int:
    return len(attributes_of(source.partition(">")[0] if tag.name in RAW_TEXT else source)) if tag.name else 0
