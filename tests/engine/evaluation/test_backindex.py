import functools
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from hypothesis import given
from hypothesis import strategies as st

from surfrank.evaluation.backindex import topics_from_index
from surfrank.evaluation.entries import index_entries
from surfrank_index.errors import SurfrankError

EXPECTED = {"glaze": ["a.html"], "kiln": ["a.html", "b c.html"], "kiln firing of": ["b c.html"]}
A, B = '<a href="a.html#x">', '<a href="b%20c.html">'
LAYOUTS = {
    "nested lists": f"<ul><li>{A}glaze</a><li>{A}kiln</a>, {B}[1]</a><ul><li>{B}firing of</a></ul></ul>",
    "sibling lists": f"<ul><li>glaze {A}1</a></li><li>kiln {A}2</a> {B}3</a></li><ul><li>firing of {B}3</a></ul>",
    "letters as items": f"<ul><li>K<ul><li>{A}kiln</a><li>{B}kiln</a><li>{B}kiln firing of</a></ul></ul>"
    f"<ul><li>G<ul><li>{A}glaze</a></ul></ul>",
    "definition lists": f"<dl><dt>glaze, {A}Glazes</a><dt>kiln, {A}Glazes</a>, {B}Ovens</a>"
    f"<dd><dl><dt>firing of, {B}Ovens</a></dl><dt>oven (see {B}kiln</a>)</dl>",
    "locators as definitions": f"<dl><dt>glaze<dd>{A}Glazes</a><dt>kiln<dd>{A}Glazes</a>, {B}Ovens</a>"
    f"<dd>firing of: {B}Ovens</a></dl>",
    "glossary": f"<dl><dt>{A}glaze</a><dd>Melts in a {B}hot oven</a> at last.<dt>{A}kiln</a><dt>{B}kiln</a>"
    f"<dt>{B}kiln firing of</a></dl>",
    "table": f"<table><tr><th>Term<th>Section<tr><td><td>{A}glaze</a>:<td>{A}Glazes</a>"
    f"<tr><td>kiln<td>{A}Glazes</a>, {B}Ovens</a><tr><td>kiln firing of<td>{B}Ovens</a></table>",
    "lines": f"<h2>G</h2><p>glaze … {A}Glazes</a><br>kiln - {A}Glazes</a>; {B}Ovens</a><br>{B}kiln firing of</a></p>",
}
MENUS = f"""<nav><ul><li>{A}Home page</a></ul></nav><p><a href="#G">G</a> | <a href="#K">K</a></p>"""


@pytest.fixture
def site(tmp_path):
    for name in ("a.html", "b c.html"):
        (tmp_path / name).write_text("<p>text")
    return tmp_path


def derive(site, html, **options):
    (site / "terms.html").write_text(html)
    return topics_from_index(str(site / "terms.html"), **options)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_of_an_index_gives_the_same_judgments(site, layout):
    assert derive(site, MENUS + LAYOUTS[layout]) == EXPECTED


def test_an_unmarked_menu_is_told_from_the_index_by_its_order(site):
    menu = f"<ul><li>{A}Start</a><li>{A}Download</a><li>{A}About</a></ul>"
    terms = [f"term {letter}" for letter in "abcdefg"]
    assert sorted(derive(site, f"{menu}<ul>{''.join(f'<li>{A}{term}</a>' for term in terms)}</ul>")) == terms


def test_a_member_is_asked_for_as_code_spells_it(site):
    html = """<ul><li><a href="a.html#io.File.close">close() (io.File method)</a>
              <ul><li><a href="b c.html#net.Socket.close">(net.Socket method)</a></ul></ul>"""
    assert derive(site, html) == {"File.close": ["a.html"], "Socket.close": ["b c.html"]}


def test_links_that_lead_to_no_page_of_the_site_give_no_topic(site):
    hrefs = ["gone.html", "https://example.org/a.html", "#top", "terms.html", "http://[oops", "%00", "x" * 999]
    with pytest.raises(SurfrankError, match="has no terms that link to other pages"):
        derive(site, "".join(f'<li><a href="{href}">term</a>' for href in hrefs))


def test_a_split_index_in_a_subfolder_gives_paths_below_the_root(site):
    (site / "az").mkdir()
    (site / "az/g.html").write_text('<li><a href="../a.html">glaze</a>')
    (site / "az/k.html").write_text('<meta charset="cp1252"><li><a href="/b c.html">café</a>', encoding="cp1252")
    found = topics_from_index(str(site / "az/g.html"), str(site / "az/k.html"), root=site)
    assert found == {"glaze": ["a.html"], "café": ["b c.html"]}


def test_a_smaller_sample_is_part_of_a_larger_one(site):
    assert list(derive(site, LAYOUTS["table"], limit=2)) == list(derive(site, LAYOUTS["lines"]))[:2]


def test_an_index_on_the_web_gives_urls(site):
    derive(site, LAYOUTS["table"])
    with ThreadingHTTPServer(("127.0.0.1", 0), functools.partial(SimpleHTTPRequestHandler, directory=site)) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        root = f"http://127.0.0.1:{server.server_port}"
        try:
            assert topics_from_index(f"{root}/terms.html")["kiln"] == [f"{root}/a.html", f"{root}/b%20c.html"]
            with pytest.raises(SurfrankError, match=r"not found\. Check the URL"):
                topics_from_index(f"{root}/absent.html")
        finally:
            server.shutdown()


def test_deep_nesting_is_cut_short_and_the_rest_is_read(site):
    assert "glaze" in derive(site, f"<ul><li>{A}glaze</a></ul>" + "<ul><li><b>" * 3000)


TAGS = ["ul", "li", "/ul", "dl", "dt", "dd", "/dl", "table", "tr", "td", "p", "br", "div", "nav", "h2", "/a"]


@given(st.lists(st.sampled_from([A, B, "kiln", "K", ", ", "see ", "7", " ", *(f"<{tag}>" for tag in TAGS)])))
def test_any_markup_gives_only_entries_with_terms_and_links(pieces):
    assert all(entry.hrefs and entry.terms and all(entry.terms) for entry in index_entries("".join(pieces)))
