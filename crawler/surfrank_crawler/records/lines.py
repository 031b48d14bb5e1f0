"""A record file's lines, in bounded memory."""

from collections.abc import Iterator
from pathlib import Path

from surfrank_crawler.limits import Limits
from surfrank_crawler.textfile import open_text


def bounded_lines(path: Path, limits: Limits) -> Iterator[str]:
    """Each line, cut one character past the limit so that the reader can tell."""
    with open_text(path) as file:
        while line := file.readline(limits.bytes + 1):
            yield line
            while line and not line.endswith("\n"):
                line = file.readline(1 << 20)
