"""Short ways to parse a page or read a source, and the contract that every Page keeps."""

import re
from pathlib import Path

from surfrank_crawler import formats, sources
from surfrank_crawler.options import Options
from surfrank_index.page import Fate, Page

URL = "https://example.org/docs/page.html"


class Stored:
    """The pages of an earlier run."""

    def __init__(self, pages=()):
        self.versions = {page.id: page.version for page in pages}

    def version(self, id):
        return self.versions.get(id)

    def targets(self, id):
        return []

    def ids(self):
        return self.versions


def parse(body, content_type="text/html", url=URL, **options):
    body = body.encode() if isinstance(body, str) else body
    return checked(formats.parse(body, id=url, url=url, content_type=content_type, options=Options(**options)))


def read(*paths, known=(), **options):
    events = sources.read([str(path) for path in paths], Options(**options), Stored(known), journal=Path("unused"))
    return [checked(event) for event in events]


def pages(events):
    return {event.id: event for event in events if isinstance(event, Page)}


def fates(events):
    return {event.id: event.reason for event in events if isinstance(event, Fate)}


def links(page):
    return list(zip(page.links.targets, page.links.texts, strict=True))


def headings(page):
    return [(page.text[start:].partition("\n")[0], anchor, level) for start, anchor, level in page.sections]


def write(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder


def checked(event):
    if isinstance(event, Page):
        everything = [event.id, event.url, event.title, event.text, *event.names, *sum(links(event), ())]
        assert b"\0" not in "".join(everything).encode()
        assert not event.text or all(line and line == " ".join(line.split()) for line in event.text.split("\n"))
        assert not re.search("[\x01-\x03]", event.title + event.text + "".join(event.links.texts))
        starts = [section.start for section in event.sections]
        assert starts == sorted(set(starts))
        assert all(start < len(event.text) and event.text[start - 1 : start] in ("", "\n") for start in starts)
        assert len(set(links(event))) == len(event.links.offsets) == len(event.links.flags) == len(event.links.texts)
        assert all(-1 <= offset <= len(event.text) for offset in event.links.offsets)
        assert all(len(text) <= 200 and "\n" not in text for text in event.links.texts)
    return event
