"""Text with two control characters in it, which lets whole-string operations tidy a page and still find its places."""

import html
import re
from itertools import accumulate

PLACE = "\x01"  # where a link or a section starts
BREAK = "\x02"  # where a block starts or ends
_AMPERSAND = "\x03"
MAX_LINK_TEXT = 200
MAX_TITLE = 500

_CONTROLS = bytes([*range(9), *range(14, 28), 127])
_CONTROL = re.compile(f"[{_CONTROLS.decode()}\ud800-\udfff]")
_INVISIBLE = "\xad\u200b\u2060\ufeff"
_COMMON_ENTITIES = (("&nbsp;", " "), ("&lt;", "<"), ("&gt;", ">"), ("&quot;", '"'), ("&amp;", _AMPERSAND))
_HUGE_NUMBER = re.compile(r"&#0*+(\d{0,8})\d*")
_PLACE_BEFORE_SPACE = re.compile(rf"{PLACE}(?<!{PLACE}{PLACE}){PLACE}*+[ {BREAK}][ {BREAK}{PLACE}]*+")
_BREAKS = re.compile(f"{BREAK}[ {BREAK}]*+")


def clean(text: str) -> str:
    """Drop what a Page may not hold, our marks included."""
    try:
        data = text.encode()
    except UnicodeEncodeError:
        return _CONTROL.sub("", text)
    return text if len(data.translate(None, _CONTROLS)) == len(data) else _CONTROL.sub("", text)


def unescape(text: str) -> str:
    if "&" not in text:
        return text
    for entity, character in _COMMON_ENTITIES:  # html.unescape makes a Python call for each
        text = text.replace(entity, character)
    try:
        text = html.unescape(text)
    except ValueError:  # a number too long for int()
        text = html.unescape(_HUGE_NUMBER.sub(lambda number: "&#0" + number[1], text))
    return text.replace(_AMPERSAND, "&")


def one_line(text: str) -> str:
    if not text.isascii():
        for character in _INVISIBLE:
            text = text.replace(character, "")
    return " ".join(text.split())


def lines(text: str) -> str:
    return "\n".join(filter(None, map(one_line, text.splitlines())))


def title_line(text: str) -> str:
    return one_line(clean(text))[:MAX_TITLE].rstrip()


def lay_out(marked: str) -> tuple[str, list[int]]:
    """The text, a block a line with single spaces, and the offset in it of the first character after each PLACE."""
    text = _PLACE_BEFORE_SPACE.sub(_after_space, one_line(marked))
    text = _BREAKS.sub("\n", text).replace("  ", " ").replace(" \n", "\n").lstrip()
    pieces = text.split(PLACE)
    text = "".join(pieces).rstrip()
    offsets = list(accumulate(map(len, pieces[:-1])))
    return text, [min(offset, len(text)) for offset in offsets] if offsets and offsets[-1] > len(text) else offsets


def _after_space(run: re.Match[str]) -> str:
    return (BREAK if BREAK in run[0] else " ") + PLACE * run[0].count(PLACE)
