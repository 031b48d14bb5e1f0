"""Endless corners of a site. They are told by what their pages say, since a large honest site has the same URLs."""

import re
from collections import Counter
from typing import NamedTuple

_DOUBTFUL_AFTER = 2  # barren pages in a row
_LINES_KEPT = 8  # new lines remembered from a page, which bounds time and memory
_VARYING = re.compile(r"^.*/.*|[0-9a-fA-F-]{16,}|(?<![A-Za-z\d])\d+")  # within a word: paths, session ids and numbers
_STEM = re.compile(r"[^/]*//[^/]*[^?\d]*")


class Trail(NamedTuple):
    """The barren pages in a row that led to an address. A page is barren if it has no line that is new to the crawl."""

    stem: str = ""  # the first one's URL, up to its first digit or query
    length: int = 0


def repeats_itself(url: str, most: int) -> bool:
    """Whether an address has grown as a relative link does on a server that answers to any path."""
    path, _, query = url.partition("?")
    if path.count("/") + query.count("&") < most:
        return False
    parts = [part for part in path.split("/")[3:] + query.split("&") if not (part.isdigit() and len(part) < 3)]
    return max(Counter(filter(None, parts)).values(), default=0) > most


class Traps:
    """Links from a trail of barren pages draw on a budget for its stem, which any new text found that way restores."""

    def __init__(self, budget: int) -> None:
        self._budget = budget
        self._lines: set[int] = set()
        self._spent: Counter[str] = Counter()

    def is_barren(self, text: str) -> bool:
        before = len(self._lines)
        for line in text.split("\n"):
            self._lines.add(
                hash("".join([word if word.isalpha() else _VARYING.sub("", word) for word in line.split()]))
            )
            if len(self._lines) - before >= _LINES_KEPT:
                break
        return len(self._lines) == before

    def extend(self, trail: Trail, url: str, barren: bool) -> Trail:
        """The trail for the links of the page at `url`."""
        if not barren:
            self._spent.pop(trail.stem, None)
            return Trail()
        stem = _STEM.match(url)
        return Trail(trail.stem or (stem[0] if stem else url), trail.length + 1)

    def affords(self, trail: Trail) -> bool:
        if trail.length < _DOUBTFUL_AFTER:
            return True
        self._spent[trail.stem] += 1
        return self._spent[trail.stem] <= self._budget
