"""JSON Lines: an object a line, with `id`, `title`, `text`, and optionally `url`, `links` and `language`."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from surfrank_crawler.documents import DAMAGED, place
from surfrank_crawler.formats.html.head import primary_language
from surfrank_crawler.formats.text import MAX_LINK_TEXT, clean, lines, one_line, title_line
from surfrank_crawler.limits import Limits, Refused
from surfrank_crawler.records.lines import bounded_lines
from surfrank_crawler.urls import normalise
from surfrank_index.page import Fate, Links, Page

# Ours first, then as BEIR, Anserini and ir_datasets spell them.
_IDS = ("id", "_id", "docid", "doc_id", "url")
_TEXTS = ("text", "contents", "content", "body")
_TARGETS = ("target", "id", "url", "href")
_HAS_SCHEME = re.compile(r"[^/?#]*:")
_DECODER = json.JSONDecoder(strict=False, parse_int=str, parse_float=str)  # a number keeps its spelling


def read(path: Path, limits: Limits) -> Iterator[Page | Fate]:
    for number, line in enumerate(bounded_lines(path, limits), 1):
        try:
            if len(line) > limits.bytes:
                raise limits.refusal("bytes")
            if line.strip():
                yield _page(_object(line))
        except Refused as refusal:
            yield refusal.fate(place(path, f"line {number}"))


def _object(line: str) -> dict[str, Any]:
    try:
        record = _DECODER.decode(line.strip().removesuffix(","))
    except json.JSONDecodeError as error:
        raise Refused(DAMAGED, f"not JSON: {error.msg.lower().removesuffix(' at')} at column {error.colno}") from None
    except RecursionError:
        raise Refused(DAMAGED, "its JSON is nested too deeply") from None
    if not isinstance(record, dict):
        raise Refused(DAMAGED, "not a JSON object")
    return record


def _page(record: dict[str, Any]) -> Page:
    id = one_line(_field(record, *_IDS))
    if not id:
        raise Refused(DAMAGED, 'it has no "id"')
    if not any(name in record for name in ("title", *_TEXTS)):
        raise Refused(DAMAGED, 'it has no "text" or "title"')
    metadata = record["metadata"] if isinstance(record.get("metadata"), dict) else {}
    url = _url(one_line(_field(record, "url") or _field(metadata, "url")) or (id if "://" in id else ""))
    return Page(
        id=id,
        url=url,
        title=title_line(_field(record, "title")),
        text=lines(_field(record, *_TEXTS)),
        links=_links(record.get("links") or [], {id, url}),
        language=primary_language(_field(record, "language", "lang")),
        type="record",
    )


def _field(record: dict[str, Any], *names: str) -> str:
    for name in names:
        value = record.get(name)
        if isinstance(value, list) and all(isinstance(item, str) for item in value):
            value = "\n".join(value)
        if isinstance(value, dict | list):
            raise Refused(DAMAGED, f'its "{name}" is not text')
        if isinstance(value, str) and value:
            return clean(value)
    return ""


def _url(text: str) -> str:
    """A web address or a path. Results link to it, so `javascript:` and its like are dropped."""
    address, mark, fragment = text.partition("#")
    if url := address and normalise(address):
        return url + mark + fragment
    return "" if _HAS_SCHEME.match(text) else text


def _links(items: object, itself: set[str]) -> Links:
    pairs: dict[tuple[str, str], None] = {}
    for item in items if isinstance(items, list) else [items]:
        link = item if isinstance(item, dict) else {"target": item}
        target = one_line(_field(link, *_TARGETS))
        target = normalise(target) or target if "://" in target else target
        if target and target not in itself:
            pairs[target, one_line(_field(link, "text"))[:MAX_LINK_TEXT].rstrip()] = None
    return Links([target for target, _ in pairs], [text for _, text in pairs], [-1] * len(pairs), [0] * len(pairs))
