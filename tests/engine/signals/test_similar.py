import json

import networkx as nx
import pytest

import surfrank
from pages import write_pages


def hub(word, *pages):
    return f"<p>{word} " + " ".join(f'<a href="{page}.html"><img src="{page}.png"></a>' for page in pages)


PAGES = {
    "list1": hub("first", "oak", "ash", "elm"),
    "list2": hub("second", "oak", "ash"),
    "list3": hub("third", "oak", "ash", "yew"),
    "list4": hub("fourth", "cod", "eel"),
} | {name: f"<p>{name}" for name in ("oak", "ash", "elm", "yew", "cod", "eel", "alone")}


@pytest.fixture(scope="module")
def site(site_of):
    return site_of(PAGES)


def test_similar_pages_are_the_authorities_of_the_pages_that_link_to_one(site, graph_of):
    graph = nx.DiGraph(graph_of(site).subgraph(["list1", "list2", "list3", "oak", "ash", "elm", "yew"]))
    # No other page shares a word with "oak".
    nx.set_edge_attributes(graph, {(a, b): 0.05 + (b == "oak") for a, b in graph.edges}, "weight")
    _, authorities = nx.hits(graph)
    hits = site.similar("oak.html")
    assert [hit.id for hit in hits] == ["ash.html", "elm.html", "yew.html"]
    assert hits[1].score / hits[0].score == pytest.approx(authorities["elm"] / authorities["ash"])


def test_a_page_on_the_same_subject_beats_one_that_every_page_links_to(site_of):
    lists = {f"list{n}": hub(f"n{n}", "oak", "legal", *["ash"] * (n < 2)) for n in range(4)}
    site = site_of(lists | {"oak": "<p>oak bark leaves", "ash": "<p>ash bark leaves", "legal": "<p>terms of use"})
    assert [hit.id for hit in site.similar("oak.html")] == ["ash.html", "legal.html"]


def test_n_limits_the_hits_and_not_the_total(site):
    hits = site.similar("/oak.html#top", n=1)
    assert (len(hits), hits.total, hits.query) == (1, 3, "oak.html")
    assert site.similar("oak.html", n=0) == []


def test_the_command(cli, tmp_path):
    surfrank.index(write_pages(tmp_path / "site", PAGES))
    assert [hit["id"] for hit in json.loads(cli("similar", "cod.html", "--json").stdout)["hits"]] == ["eel.html"]
    assert "ash.html" in cli("similar", "oak.html").stdout
    lonely, unknown = cli("similar", "alone.html"), cli("similar", "fir.html")
    assert (lonely.exit_code, lonely.stdout) == (0, "")
    assert "No links" in lonely.stderr
    assert unknown.exit_code == 1
    assert 'no page of the index is "fir.html"' in unknown.stderr
