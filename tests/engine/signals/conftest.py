import networkx as nx
import pytest


@pytest.fixture
def raw():
    """A signal's raw value for each page that it ranks, by the page's name."""

    def measure(site, query, signal):
        hits = site.search(query, n=1000, model=signal, explain=True, correct=False)
        return {hit.id.removesuffix(".html"): hit.explanation[0].raw for hit in hits}

    return measure


@pytest.fixture
def graph_of():
    """A site's links, as networkx holds them."""

    def convert(site):
        graph = nx.DiGraph()
        graph.add_nodes_from(page.removesuffix(".html") for page in site.ids)
        graph.add_edges_from((a.removesuffix(".html"), b.removesuffix(".html")) for a, b, _ in site.links())
        return graph

    return convert


@pytest.fixture(scope="module")
def worked(site_of):
    """Links a→b, a→c, b→c, c→a, d→c and d→e. Every page has the same text score for "kiln", far from any link."""
    targets = {"a": "bc", "b": "c", "c": "a", "d": "ce", "e": ""}
    pages = {}
    for name, linked in targets.items():
        links = " ".join([*(f'<a href="{page}.html">go</a>' for page in linked), *["go"] * (2 - len(linked))])
        pages[name] = f"<p>kiln {f'{name}filler ' * 12}{links}"
    return site_of(pages)
