import gzip
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from needs import shared
from reading import checked, fates, links, pages, read, write
from surfrank_crawler import sources
from surfrank_crawler.options import Options
from surfrank_crawler.records import trec
from surfrank_index.errors import SurfrankWarning
from surfrank_index.page import Links, Page

SAMPLES = {
    "jsonl": '{"id": 1, "title": "Café", "text": "kiln  oven"}\n\n{"_id": "2", "title": "", "text": "pot"}\n',
    "smart": ".I 001\n.T\nCafé\n.W\nkiln\n oven\n.N\nnote\n.I 2\n.W\npot\n",
    "trec": "<DOC>\n<DOCNO> 1 </DOCNO>\n<HL>Café</HL><TEXT>\nkiln\noven</TEXT></DOC>\n<DOC><DOCNO>2</DOCNO>pot</DOC>",
}
SAVERS = {
    "clean": str.encode,
    "gzip": lambda text: gzip.compress(text.encode()),
    "windows": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "padded": lambda text: ("\n\n" + text.replace("\n", " \n").rstrip()).encode(),
}


def read_text(folder, content):
    return read(write(folder, {"data": content}) / "data")


@pytest.mark.parametrize("kind", SAMPLES)
@pytest.mark.parametrize("saver", SAVERS)
def test_records_are_recognised_and_read_however_they_were_saved(tmp_path, kind, saver):
    assert read_text(tmp_path, SAVERS[saver](SAMPLES[kind])) == [
        Page("1", title="Café", text="kiln oven", type="record"),
        Page("2", text="pot", type="record"),
    ]


def test_json_records_may_have_urls_and_links(tmp_path):
    targets = [2, "a", "https://Example.org/x#y", {"url": "b", "text": "bee"}, 2]
    records = [
        {"id": "a", "text": "x\0\ud800", "url": "https://Example.org/a#s", "links": targets, "language": "de-AT"},
        {"_id": "b", "text": "x", "metadata": {"url": "javascript:alert(1)"}},
    ]
    first, second = read_text(tmp_path, "\n".join(map(json.dumps, records)))
    assert (first.url, first.text, first.language, second.url) == ("https://example.org/a#s", "x", "de", "")
    assert links(first) == [("2", ""), ("https://example.org/x", ""), ("b", "bee")]


@pytest.mark.parametrize("line", ['{"id": "b", "te', '{"text": "x"}', '{"id": "b"}', "[1]", "[" * 5000])
def test_a_bad_line_is_named_and_the_rest_are_read(tmp_path, line):
    with pytest.warns(SurfrankWarning, match="data line 2 is left out"):
        events = read_text(tmp_path, f'{{"id": "a", "text": "x"}}\n{line}\n{{"id": "c", "text": "x"}}')
    assert (list(pages(events)), list(fates(events).values())) == (["a", "c"], ["damaged record"])


def test_a_repeated_id_is_reported(tmp_path):
    with pytest.warns(SurfrankWarning, match='"a" stands twice'):
        read_text(tmp_path, '{"id": "a", "text": "x"}\n' * 2)


@pytest.mark.parametrize("kind", SAMPLES)
def test_a_record_over_the_limit_is_refused_alone(tmp_path, monkeypatch, kind):
    monkeypatch.setenv("SURFRANK_MAX_BYTES", "100")
    events = read_text(tmp_path, SAMPLES[kind].replace("kiln", "kiln" * 100))
    assert (list(pages(events)), list(fates(events).values())) == (["2"], ["too large"])


def test_cacm_has_its_published_records_and_citations():
    found = pages(sources.read_file(shared("data/cacm/cacm.all.gz"), Options()))
    pairs = {(id, target) for id, page in found.items() for target in page.links.targets}
    assert (len(found), len(pairs), len({id for pair in pairs for id in pair})) == (3204, 2720, 1751)
    assert ("1604", "1410") in pairs
    assert found["1410"].text.endswith("distribution.\nCoffman, E. G. Wood, R. C.\nCACM July, 1966")


def test_the_later_paper_cites_the_earlier_whatever_their_ids(tmp_path):
    text = ".I 1\n.B\nMay, 1970\n.X\n2\t5\t1\n1\t5\t1\n3\t6\t1\n.I 2\n.B\nApril, 1970\n.X\n1\t5\t2\n.I 3\n.B\n1960\n"
    assert [page.links for page in read_text(tmp_path, text)] == [Links(["2"], [""], [-1], [0]), Links(), Links()]


def test_trecweb_pages_keep_their_own_encoding_and_links(tmp_path):
    text = (
        "<DOC>\n<DOCNO>WT-1</DOCNO>\n<DOCHDR>\nhttp://example.org:80/a/ 192.0.2.1 1997 text/html 9\nHTTP/1.0 200 OK\n"
        "Content-Type: text/html; charset=koi8-r\n</DOCHDR>\n<title>печь</title><a href=b>next</a>\n</DOC>\n"
    )
    [page] = read_text(tmp_path, text.encode("koi8-r"))
    assert (page.id, page.url, page.title) == ("WT-1", "http://example.org/a/", "печь")
    assert links(page) == [("http://example.org/a/b", "next")]


@pytest.mark.parametrize("chunk", [1, 4, 7, 1000])
def test_damaged_trec_documents_are_named_by_line(tmp_path, monkeypatch, chunk):
    monkeypatch.setattr(trec, "_CHUNK", chunk)
    with pytest.warns(SurfrankWarning):
        events = read_text(tmp_path, "<DOC>lost\n<DOC><DOCNO>a</DOCNO>x</DOC>\n<DOC>nameless</DOC>\n<DOC>cut")
    assert [event.id.removeprefix(f"{tmp_path}/data ") for event in events] == ["line 1", "a", "line 3", "line 4"]


PIECES = [
    "\n.I ",
    "\n.T\n",
    "\n.X\n",
    "\n.B\n1970",
    "1 5 2",
    "<DOC>",
    "</DOC>",
    "<DOCNO>",
    "</DOCNO>",
    "<DOCHDR>",
    "<HL>",
]
PIECES += [
    "</DOCHDR>",
    "</HL>",
    '\n{"id":',
    '"text":',
    '"links":',
    '"a"',
    "[",
    "]",
    "}",
    ",",
    "null",
    "0",
    "²",
    "\n",
    "&#",
]


@pytest.mark.parametrize("kind", SAMPLES)
@given(tail=st.lists(st.sampled_from(PIECES) | st.text(max_size=2), max_size=30).map("".join))
def test_whatever_follows_a_good_record_does_not_lose_it(tmp_path_factory, kind, tail):
    path = write(tmp_path_factory.getbasetemp(), {kind: f"{SAMPLES[kind]}\n{tail}"}) / kind
    events = [checked(event) for event in sources.read_file(path, Options())]
    assert events[0].text == "kiln oven"
