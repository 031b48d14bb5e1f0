"""What one archived record says about a URL."""

import io
import re
from typing import NamedTuple

from warcio.bufferedreaders import ChunkedDataReader

from surfrank_crawler.archives.framing import Damage, Record, parse_headers
from surfrank_crawler.compression import decompress
from surfrank_crawler.limits import Limits, Refused
from surfrank_crawler.urls import normalise
from surfrank_crawler.web.replies import Reply, status_fate
from surfrank_index.page import Fate


class Capture(NamedTuple):
    url: str
    date: str  # digits that sort by time
    status: int  # 0 for a revisit that doesn't say
    headers: dict[str, str]
    payload: bytes
    record: dict[str, str]

    @property
    def is_revisit(self) -> bool:
        return self.record["warc-type"] == "revisit"

    @property
    def digest(self) -> str:
        return self.record.get("warc-payload-digest", "")

    def fate(self) -> Fate | None:
        """Why it is no page, if its status says so."""
        if self.status in (0, 200, 203, 304):
            return None
        return status_fate(self.url, Reply(self.status, self.headers))

    def body(self, limits: Limits) -> bytes:
        if len(self.payload) > limits.bytes:
            raise limits.refusal("bytes")
        if "warc-segment-number" in self.record:
            raise Refused("incomplete", "the archive holds it in segments")
        body = self.payload
        if "chunked" in self.headers.get("transfer-encoding", "").lower():
            body = ChunkedDataReader(io.BytesIO(body)).read()
        for coding in reversed(self.headers.get("content-encoding", "").lower().split(",")):
            body = decompress(body, coding.strip(), limits)
        return body


def capture_of(record: Record) -> Capture | None:
    """None for requests, metadata, DNS answers and the like."""
    fields = record.headers
    url = uri(fields.get("warc-target-uri", ""))
    if not url or fields.get("warc-type") not in ("response", "resource", "revisit"):
        return None
    date = re.sub(r"\D", "", fields.get("warc-date", ""))
    if fields["warc-type"] == "resource" or not record.block.startswith(b"HTTP/"):
        content_type = fields.get("content-type", "")
        headers = {} if content_type.startswith("application/http") else {"content-type": content_type}
        return Capture(url, date, 0 if fields["warc-type"] == "revisit" else 200, headers, record.block, fields)
    stream, status = io.BytesIO(record.block), 100
    while 100 <= status < 200:  # interim answers come before the real one
        line, headers = parse_headers(stream, stream.readline())
        if not re.match(r"[1-9][0-9][0-9]", line):
            raise Damage("its HTTP status can't be read")
        status = int(line[:3])
    return Capture(url, date, status, headers, stream.read(), fields)


def uri(field: str) -> str:
    return normalise(field.strip("<> ")) or ""  # wget follows a slip in WARC 1.0's grammar, which has the brackets
