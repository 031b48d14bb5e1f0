"""Text files as people save them: gzipped or not, in any Unicode encoding, with any newlines."""

import codecs
import gzip
import io
import os
import zlib
from collections.abc import Iterator
from typing import Any, TextIO

from surfrank_index.errors import SurfrankError

_CHUNK = 1 << 16
_MARKS = (  # UTF-32's little-endian mark starts with UTF-16's, so it goes first
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a workbook or a zip archive, not text. Save it as CSV, or unpack it",
    b"\xd0\xcf\x11\xe0": "an Office document, not text. Save it as CSV",
    b"SQLite format 3\0": "an SQLite database, not text. Name a text file",
    b"\xfd7zXZ\0": "compressed with xz. Unpack it, or use gzip",
    b"\x28\xb5\x2f\xfd": "compressed with zstd. Unpack it, or use gzip",
}


def open_text(path: str | os.PathLike[str]) -> TextIO:
    """Open a file or a pipe for one pass. Lines end in "\\n", and byte-order marks are gone.

    Legacy code pages can't be told apart, so reading one raises SurfrankError rather than guess.
    """
    try:
        file = open(path, "rb")  # noqa: SIM115 - closed with the stream that is returned
    except FileNotFoundError:
        raise SurfrankError(f"{path}: no such file. Check the path.") from None
    except IsADirectoryError:
        raise SurfrankError(f"{path} is a folder. Name a file.") from None
    except OSError as error:
        raise SurfrankError(f"{path}: {error.strerror}. Check the path and its permissions.") from None
    return io.TextIOWrapper(io.BufferedReader(_AsUtf8(file, os.fspath(path)), _CHUNK), encoding="utf-8")


class _AsUtf8(io.RawIOBase):
    """Transcodes below TextIOWrapper, whose line splitting is several times faster than any written in Python."""

    def __init__(self, file: io.BufferedReader, name: str) -> None:
        self.name = name
        self._file = file
        self._pieces = _decode(_chunks(file, name), name)
        self._pending = memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        while not self._pending:
            if (piece := next(self._pieces, None)) is None:
                return 0
            self._pending = memoryview(piece.encode())
        size = min(len(buffer), len(self._pending))
        buffer[:size] = self._pending[:size]
        self._pending = self._pending[size:]
        return size

    def close(self) -> None:
        self._file.close()
        super().close()


def _chunks(file: io.BufferedReader, name: str) -> Iterator[bytes]:
    try:
        source = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
        while chunk := source.read(_CHUNK):
            yield chunk
    except (EOFError, gzip.BadGzipFile, zlib.error):
        raise SurfrankError(f"{name}: the gzip data is damaged or cut short. Download or pack it again.") from None


def _decode(chunks: Iterator[bytes], name: str) -> Iterator[str]:
    chunk = next(chunks, b"")
    for magic, what in _NOT_TEXT.items():
        if chunk.startswith(magic):
            raise SurfrankError(f"{name} is {what}.")
    encoding = _encoding(chunk)
    decoder = codecs.getincrementaldecoder(encoding)()
    line = 1
    while chunk:
        following = next(chunks, b"")
        try:
            text = decoder.decode(chunk, final=not following)
        except UnicodeDecodeError as error:
            line += _line_ends(error.object[: error.start].decode(encoding, "replace"))
            raise SurfrankError(
                f"{name} line {line}: byte 0x{error.object[error.start]:02X} is not {encoding.upper()}, and code pages "
                "can't be told apart. Save the file as UTF-8."
            ) from None
        line += _line_ends(text) - (chunk.endswith(b"\r") and following.startswith(b"\n"))
        text = text.replace("\ufeff", "")  # files joined with `cat` have marks in the middle too
        yield text if following else text.removesuffix("\x1a")  # DOS ends a file with Ctrl-Z
        chunk = following


def _line_ends(text: str) -> int:
    return text.count("\n") or text.count("\r")


def _encoding(head: bytes) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if b"\0" not in head:
        return "utf-8"
    # With no mark, wide text shows itself by its ASCII, which is printable only in the right width and byte order.
    for encodings in (("utf-32-le", "utf-32-be"), ("utf-16-le", "utf-16-be")):
        readings = {encoding: _ascii_count(head, encoding) for encoding in encodings}
        best = max(readings, key=readings.__getitem__)
        if readings[best] and (head.count(0) * 20 >= len(head) or not _ascii_count(head, "utf-8")):
            return best
    return "utf-8"


def _ascii_count(head: bytes, encoding: str) -> int:
    try:
        text = codecs.getincrementaldecoder(encoding)().decode(head[:4096])
    except UnicodeDecodeError:
        return 0
    return sum(" " <= character <= "~" or character in "\t\r\n" for character in text)
