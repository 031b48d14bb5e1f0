"""Menus and footers that a site doesn't mark up: lines that stand at the top or the bottom of most of its pages."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from surfrank_index.contents import Content

Span = tuple[int, int]
SAMPLE_PAGES = 128
_FEWEST_PAGES = 5
_EDGE_LINES = 60
_LONGEST_GAP = 3  # a breadcrumb or a date may stand among the repeated lines
_LEAST_OWN_TEXT = 60  # where pages hold next to nothing else, the repeated lines are their content


def find_template(sample: Sequence[Content]) -> frozenset[str]:
    if len(sample) < _FEWEST_PAGES:
        return frozenset()
    pages = [content.text.split("\n") for content in sample]
    counts = Counter(line for lines in pages for line in {*lines[:_EDGE_LINES], *lines[-_EDGE_LINES:]})
    template = frozenset(line for line, count in counts.items() if count >= max(_FEWEST_PAGES, 0.6 * len(pages)))
    own_text = sorted(sum(len(line) for line in lines if line not in template) for lines in pages)
    return template if own_text[len(pages) // 2] >= _LEAST_OWN_TEXT else frozenset()


def without_template(content: Content, template: frozenset[str]) -> Content:
    """The content with the template's lines turned to spaces, which keeps every offset true."""
    if not template:
        return content
    text, pieces, done = content.text, [], 0
    for start, end in sorted({*_at_edge(text, _downwards(text), template), *_at_edge(text, _upwards(text), template)}):
        pieces += [text[done:start], " " * (end - start)]
        done = end
    return replace(content, text="".join([*pieces, text[done:]]))


def _at_edge(text: str, inwards: Iterator[Span], template: frozenset[str]) -> Iterator[Span]:
    gap = 0
    for start, end in inwards:
        gap = 0 if text[start:end] in template else gap + 1
        if gap > _LONGEST_GAP:
            return
        if gap == 0:
            yield start, end


# Every hit's page passes through here, so its lines are found as needed and not all split.
def _downwards(text: str) -> Iterator[Span]:
    return (line.span() for line in re.finditer("(?m)^.*", text))


def _upwards(text: str) -> Iterator[Span]:
    end = len(text)
    while end >= 0:
        start = text.rfind("\n", 0, end) + 1
        yield start, end
        end = start - 1
