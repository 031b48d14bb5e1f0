"""The signals `surfer` and `spread`, and what all query-time link signals have in common."""

import math

import networkx as nx
import numpy as np
import pytest

import needs
import surfrank
from pages import VOCABULARY, found, random_pages

SIGNALS = ["topic", "surfer", "hits", "local", "spread", "around"]


@pytest.fixture(scope="module")
def site(site_of):
    return site_of(random_pages(80))


@pytest.mark.parametrize("word", [VOCABULARY[0], VOCABULARY[7], VOCABULARY[40]])
def test_a_words_surfer_follows_links_and_jumps_by_text_score(site, raw, graph_of, word):
    text = raw(site, word, "bm25f")
    graph = nx.DiGraph(graph_of(site).subgraph(text))
    nx.set_edge_attributes(graph, {(a, b): text[b] for a, b in graph.edges}, "weight")
    assert graph.edges
    assert raw(site, word, "surfer") == pytest.approx(nx.pagerank(graph, personalization=text, tol=1e-13), abs=1e-7)


def test_surfer_gives_the_worked_pagerank_when_all_pages_hold_the_word_alike(worked, raw):
    expected = {"a": 0.350178, "b": 0.188417, "c": 0.365397, "d": 0.039591, "e": 0.056417}
    assert raw(worked, "kiln", "surfer") == pytest.approx(expected, abs=1e-6)


def test_a_query_averages_its_known_words_vectors(site, raw):
    first, second = (raw(site, word, "surfer") for word in VOCABULARY[20:22])
    mean = {page: (first.get(page, 0) + second.get(page, 0)) / 2 for page in first | second}
    assert raw(site, f"{VOCABULARY[20]} {VOCABULARY[21]} unheard", "surfer") == pytest.approx(mean)


def test_spread_is_two_steps_of_the_reverse_bellman_equation(site, raw, graph_of):
    query, graph = f"{VOCABULARY[70]} {VOCABULARY[90]}", graph_of(site).to_undirected()
    text = raw(site, query, "bm25")
    r = (np.array([text.get(page, 0) for page in graph]) / max(text.values())) ** 3
    scale = np.diag([max(degree, 1) ** -0.5 for _, degree in graph.degree])
    step = 0.35 * scale @ nx.to_numpy_array(graph) @ scale
    scores = raw(site, query, "spread")
    assert [scores.get(page, 0) for page in graph] == pytest.approx(r + step @ r + step @ step @ r)


def test_spread_reaches_pages_two_links_away_and_no_further(site_of):
    chain = {f"p{n}": f'<p>page n{n} <a href="p{n + 1}.html">on</a>' for n in range(7)}
    site = site_of(chain | {"p3": '<p>kiln <a href="p4.html">on</a>'})
    assert found(site, "kiln", model="spread") == ["p3", "p2", "p4", "p1", "p5"]
    assert found(site, "kiln", model="default") == ["p3"]


def test_spread_gains_on_bm25_on_cacm(tmp_path):
    cacm = needs.shared("data/cacm")
    surfrank.index(cacm / "cacm.all.gz", db=tmp_path / "cacm.db")
    with surfrank.open(tmp_path / "cacm.db") as site, pytest.warns(surfrank.SurfrankWarning, match="judgments"):
        means = surfrank.evaluate(
            site, topics=cacm / "query.text", qrels=cacm / "qrels.text", models=["bm25", "spread"]
        ).means
    assert means["spread"]["AP"] >= means["bm25"]["AP"] + 0.02


@pytest.mark.parametrize(
    "pages",
    [
        {"only": "<p>kiln"},
        {"a": "<p>kiln", "b": "<p>kiln oven"},
        {"a": '<p><a href="b.html">kiln</a> <a href="a.html">kiln</a> <a href="gone.html">kiln</a>', "b": "<p>"},
    ],
    ids=["one page", "no links", "a link to an empty page"],
)
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_the_least_sites_and_queries_give_finite_scores(site_of, pages):
    site = site_of(pages)
    for signal in SIGNALS:
        hits = site.search("kiln", model=signal)
        assert hits
        assert all(math.isfinite(hit.score) for hit in hits)
        assert [found(site, query, model=signal) for query in ("", "(", "unheard")] == [[], [], []]
        assert len(found(site, "type:html", model=signal)) == len(site.ids)
    assert all(math.isfinite(hit.score) for page in site.ids for hit in site.similar(page))


@pytest.mark.parametrize("signal", SIGNALS)
def test_later_pages_of_hits_continue_the_first(site, signal):
    options = {"query": VOCABULARY[30], "model": f"default,{signal}=0.5"}
    whole = [(hit.id, hit.score) for hit in site.search(n=20, **options)]
    assert [(hit.id, hit.score) for offset in (0, 10) for hit in site.search(offset=offset, **options)] == whole
