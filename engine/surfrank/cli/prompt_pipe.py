"""Queries from a pipe or a redirected file."""

import codecs
import io
import sys
import warnings
from collections.abc import Iterator
from typing import cast

from surfrank_index.errors import SurfrankWarning

_MARKS = {  # UTF-32's starts with UTF-16's, so it goes first
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def piped_lines() -> Iterator[str]:
    """Each line that isn't blank, as soon as it arrives, so another program can wait for its answer."""
    stream = sys.stdin.buffer
    buffered = stream if isinstance(stream, io.BufferedReader) else io.BufferedReader(cast(io.RawIOBase, stream))
    encoding = _encoding(buffered.peek(4)[:4])
    for number, line in enumerate(io.TextIOWrapper(buffered, encoding, errors="replace"), 1):
        if "\ufffd" in line:
            message = f"line {number} of the input is not {encoding}, so some letters are lost. Save it as UTF-8."
            warnings.warn(message, SurfrankWarning, stacklevel=1)
        if text := line.replace("\ufeff", "").replace("\x1a", "").strip():
            yield text


def _encoding(start: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    if start.count(0) == 2:  # ASCII letters in UTF-16 with no mark
        return "utf-16-le" if start[0] else "utf-16-be"
    # The C locale claims ASCII, which UTF-8 includes.
    return "utf-8" if codecs.lookup(sys.stdin.encoding).name == "ascii" else sys.stdin.encoding
