"""SMART and TREC files that hypothesis writes, and then damages."""

from contextlib import suppress
from html import escape

import pytest
from hypothesis import given
from hypothesis import strategies as st

from reading import checked, write
from surfrank_crawler import sources
from surfrank_crawler.options import Options
from surfrank_index.errors import SurfrankError
from surfrank_index.page import Page

WORD = st.text(st.characters(categories=["L", "N"]) | st.sampled_from("<>&;\"'-"), min_size=1, max_size=6)
LINE = st.lists(WORD, min_size=1, max_size=5).map(" ".join)
RECORDS = st.dictionaries(st.integers(1, 99).map(str), st.tuples(LINE, LINE), min_size=1, max_size=4)
MARKS = [
    *(f"\n.{mark}\n".encode() for mark in ("I", "I 1", "I ²", "T", "W", "B\nMay 1970", "X\n1 5 1", "X\n5")),
    *(f"<{end}{tag}>".encode() for tag in ("DOC", "DOCNO", "DOCHDR", "TITLE", "URL") for end in ("", "/")),
    *(b"<!--", b"&#", b"&#0;", b"&#xD800;", b"http://[", b"Content-Type: text/html; charset=", b"\0", b"\xff", b"\r"),
]
DAMAGE = st.lists(st.tuples(st.floats(0, 1), st.integers(0, 9), st.sampled_from(MARKS) | st.binary(max_size=3)))


def smart(records):
    return "".join(f".I {id}\n.T\n{title}\n.W\n{text}\n" for id, (title, text) in records.items())


def trec(records):
    return "".join(
        f"<DOC>\n<DOCNO> {id} </DOCNO>\n<TITLE>{escape(title)}</TITLE>\n<TEXT>\n{escape(text)}\n</TEXT>\n</DOC>\n"
        for id, (title, text) in records.items()
    )


def events_of(folder, content):
    return [checked(event) for event in sources.read_file(write(folder, {"fuzzed": content}) / "fuzzed", Options())]


@pytest.mark.parametrize("form", [smart, trec])
@given(records=RECORDS, newline=st.sampled_from(["\n", "\r\n"]), encoding=st.sampled_from(["utf-8-sig", "utf-16"]))
def test_what_is_written_is_read(tmp_path_factory, form, records, newline, encoding):
    events = events_of(tmp_path_factory.getbasetemp(), form(records).replace("\n", newline).encode(encoding))
    assert {page.id: (page.title, page.text) for page in events} == records


@pytest.mark.parametrize("form", [smart, trec])
@given(records=RECORDS, damage=DAMAGE)
def test_damage_anywhere_gives_sound_pages_reasons_or_one_plain_error(tmp_path_factory, form, records, damage):
    content = form(records).encode()
    for share, removed, added in damage:
        at = int(share * len(content))
        content = content[:at] + added + content[at + removed :]
    with suppress(SurfrankError):
        for event in events_of(tmp_path_factory.getbasetemp(), content):
            assert event.id
            assert isinstance(event, Page) or event.reason
