"""Decompression that stops at a limit, so that a small file can't fill memory."""

import gzip
import io
import zlib

from surfrank_crawler.limits import Limits, Refused

GZIP = b"\x1f\x8b\x08"


def decompress(body: bytes, coding: str, limits: Limits) -> bytes:
    """Undo one HTTP content coding."""
    import brotli
    import zstandard

    most = limits.bytes + 1
    try:
        if coding in ("gzip", "x-gzip") and body.startswith(GZIP):  # some archivers unpack it but keep the header
            body = gzip.GzipFile(fileobj=io.BytesIO(body)).read(most)
        elif coding == "deflate":  # servers send it with and without zlib's header
            has_header = body[:1] == b"\x78"
            body = zlib.decompressobj(zlib.MAX_WBITS if has_header else -zlib.MAX_WBITS).decompress(body, most)
        elif coding == "br":
            body = brotli.Decompressor().process(body, output_buffer_limit=most)
        elif coding == "zstd":
            body = zstandard.ZstdDecompressor().stream_reader(body, read_across_frames=True).read(most)
    except (OSError, EOFError, zlib.error, brotli.error, zstandard.ZstdError):
        if not body.lstrip().startswith(b"<"):
            raise Refused("damaged", f"its {coding} data can't be unpacked") from None
    if len(body) >= most:
        raise limits.refusal("bytes")
    return body
