import json

import pytest

import surfrank
from pages import found, html

PAGES = {
    "index": 'tea <a href="guide/">guide</a> <a href="https://other.example/tea/">elsewhere</a>',
    "guide/index": 'tea start <a href="brew.html">brewing</a>',
    "guide/brew": html('tea water <a href="../api/pot.html#lid">pot</a>', lang="en-GB"),
    "guide/de/kanne": html('tea Kanne <a href="../../api/pot.html">Topf</a>', lang="de"),
    "guidelines/rules": "tea rules",
    "api/pot": "tea pot",
    "my notes/a.md": "# Notes\n\ntea leaves",
    "my notes/b.txt": "tea bags",
}
GUIDE = ["guide/brew", "guide/de/kanne", "guide/index"]


@pytest.fixture(scope="module", params=[None, "https://docs.example.org/v2/"], ids=["folder", "published"])
def site(site_of, request):
    return site_of(PAGES, base_url=request.param)


@pytest.mark.parametrize(
    ("query", "pages"),
    [
        *[(f"tea site:{value}", GUIDE) for value in ("guide", "guide/", "/guide", "GUIDE")],
        ("site:guide", GUIDE),
        ("tea site:guide/de", ["guide/de/kanne"]),
        ("tea site:api/pot.html", ["api/pot"]),
        ("tea site:nowhere", []),
        ('tea site:"my notes"', ["my notes/a.md", "my notes/b.txt"]),
        ("water rules site:guide", ["guide/brew"]),
        ("water rules -site:guide", ["guidelines/rules"]),
        ("zebra site:guide", []),
        ("tea site:api OR site:guidelines", ["api/pot", "guidelines/rules"]),
        ("tea site:(api guidelines)", ["api/pot", "guidelines/rules"]),
        ("tea site:guide site:guide/de", ["guide/de/kanne"]),
        ("tea site:guide lang:en", ["guide/brew", "guide/index"]),
        *[(f"tea lang:{value}", ["guide/de/kanne"]) for value in ("de", "DE", "de-AT")],
        *[(f"tea type:{value}", ["my notes/a.md"]) for value in ("markdown", "md", ".md", "MD")],
        *[(f"tea type:{value}", ["my notes/b.txt"]) for value in ("text", "txt", ".txt", ".text")],
        ("tea -type:html", ["my notes/a.md", "my notes/b.txt"]),
        ("-type:html", ["my notes/a.md", "my notes/b.txt"]),
        *[(f"linkto:{v}", GUIDE[:2]) for v in ("api/pot.html", "/api/pot.html", "pot.html", "api/pot.html#lid")],
        ("water linkto:api/pot.html", ["guide/brew"]),
        ("linkto:guide/", ["index"]),
        *[(f"linkto:{value}", ["index"]) for value in ("https://other.example/tea/", "other.example/tea")],
        ("linkto:nowhere.html", []),
    ],
)
def test_filters_choose_the_pages(site, query, pages):
    assert sorted(found(site, query, correct=False)) == pages


def test_a_filter_keeps_the_order_of_the_pages_that_pass(site):
    everywhere = found(site, "tea water pot", model="bm25")
    assert found(site, "tea water pot site:guide", model="bm25") == [page for page in everywhere if page in GUIDE]


def test_each_count_is_what_its_filter_then_finds(site):
    facets = site.search("tea", facets=True).facets
    assert facets == {
        "site": {"guide/": 3, "my notes/": 2, "api/": 1, "guidelines/": 1},
        "lang": {"en": 7, "de": 1},
        "type": {"html": 6, "markdown": 1, "text": 1},
    }
    for name, counts in facets.items():
        assert {value: site.search(f'tea {name}:"{value}"').total for value in counts} == counts


@pytest.fixture(scope="module")
def hosts(tmp_path_factory):
    home = tmp_path_factory.mktemp("hosts")
    urls = ["example.org/a/x", "docs.example.org/a/y", "docs.example.org:8080/b/z?q=/a/", "badexample.org/c/w"]
    records = [json.dumps({"id": n, "url": f"https://{url}", "text": "tea"}) for n, url in enumerate(urls)]
    (home / "pages.jsonl").write_text("\n".join(records))
    surfrank.index(home / "pages.jsonl", db=home / "site.db")
    with surfrank.open(home / "site.db") as site:
        yield site


@pytest.mark.parametrize(
    ("value", "pages"),
    [
        ("example.org", "012"),
        ("docs.example.org", "12"),
        ("docs.example.org:8080", "2"),
        ("https://docs.example.org/a/", "1"),
        ("example.org/b", "2"),
        ("/a", "01"),
        ("ample.org", ""),
    ],
)
def test_a_host_includes_its_subdomains(hosts, value, pages):
    assert found(hosts, f"tea site:{value}") == list(pages)
