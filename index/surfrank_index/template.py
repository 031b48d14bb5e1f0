"""Menus and footers that a site doesn't mark up: lines that stand at the top or the bottom of most of its pages."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

from surfrank_index.contents import Content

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
    lines = content.text.split("\n")
    numbers = range(len(lines))
    for number in _at_edge(lines, numbers, template) + _at_edge(lines, reversed(numbers), template):
        lines[number] = " " * len(lines[number])
    return replace(content, text="\n".join(lines))


def _at_edge(lines: list[str], inwards: Iterable[int], template: frozenset[str]) -> list[int]:
    found, gap = [], 0
    for number in inwards:
        gap = 0 if lines[number] in template else gap + 1
        if gap > _LONGEST_GAP:
            break
        if gap == 0:
            found.append(number)
    return found
