"""From a live site to answers: `surfrank index URL`, and again, and interrupted."""

import json
import os
import shutil
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import pytest

import needs
import surfrank
from servers import DROP, HANG, Answer, Server, nginx, page, redirect
from surfrank_crawler.web import host, pipeline

DEMO = needs.ROOT / "corpora" / "demo" / "site"


@pytest.fixture
def site(cli, monkeypatch):
    monkeypatch.setattr(host, "BACK_OFF", 0.01)
    with Server() as server:
        yield server


def found(site, query):
    with surfrank.open("surfrank.db") as index:
        return [hit.id.removeprefix(site.url) for hit in index.search(query, n=100)]


def indexed(site):
    with surfrank.open("surfrank.db") as index:
        return [id.removeprefix(site.url) for id in index.ids]


def story(cli, url):
    return json.loads(cli("status", url, "--json").stdout)


def test_spellings_of_one_page_become_one_with_all_their_links(cli, site):
    spellings = ["/a/", "/a/index.html", "/a/#top", "/a/?utm_source=x", "/old"]
    site.routes = {f"/p{n}": page(f"source {n}", spelling) for n, spelling in enumerate(spellings)}
    site.routes |= {"/": page("home", *site.routes), "/old": redirect("/a/")}
    site.routes["/a/"] = site.routes["/a/index.html"] = page("kiln")
    surfrank.index(site.url)
    assert found(site, "kiln") == ["/a/"]
    assert story(cli, site.url + "/a/index.html")["links_in"] == len(spellings)


def test_refresh_stubs_and_noindex_pages_are_no_results_but_lead_to_some(cli, site):
    stub = page("moved kiln", head='<meta http-equiv="Refresh" content="0; URL=/real">')
    site.routes = {f"/stub{n}": stub for n in range(200)}
    site.routes |= {"/": page("home", "/hidden", *site.routes), "/real": page("real kiln"), "/deep": page("deep kiln")}
    site.routes["/hidden"] = page("hidden kiln", "/deep", head="<meta name=robots content=noindex>")
    for _ in range(2):
        site.requests.clear()
        surfrank.index(site.url)
        assert sorted(found(site, "kiln")) == ["/deep", "/real"]
        assert story(cli, site.url + "/real")["linked_from"] == [site.url + "/"]
    assert site.paths(200) == []


@pytest.mark.parametrize("canonical", ["file:///build/{}.html", "https://production.test/{}", "/"])
def test_a_canonical_link_that_names_no_twin_is_ignored(site, canonical):
    for name in ("kiln", "glaze"):
        site.routes[f"/{name}"] = page(name, head=f'<link rel=canonical href="{canonical.format(name)}">')
    site.routes["/"] = page("home", "/kiln", "/glaze")
    surfrank.index(site.url)
    assert indexed(site) == ["/", "/glaze", "/kiln"]


def test_a_canonical_link_merges_a_page_into_its_twin(site):
    text = "<p>" + " ".join(f"word{n}" for n in range(200))
    site.routes = {
        "/": page("home", "/print", "/the-article"),
        "/the-article": page("kiln") + text,
        "/print": page("kiln", head="<link rel=canonical href=/the-article>") + text + "<p>Printed today",
    }
    surfrank.index(site.url)
    assert found(site, "kiln") == ["/the-article"]


def test_the_summary_counts_what_is_missing_and_status_says_why(cli, site, monkeypatch):
    monkeypatch.setenv("SURFRANK_MAX_BARREN_PAGES", "10")
    site.routes = {
        "/robots.txt": "User-agent: *\nDisallow: /docs/private",
        "/sitemap.xml": f"<urlset><loc>{site.url}/docs/orphan</loc><loc>{site.url}/blog</loc></urlset>",
        "/docs/": page("home", "private", "gone", "drop", "day/0"),
        "/docs/orphan": page("orphan"),
        "/docs/drop": DROP,
    } | {f"/docs/day/{n}": page(f"Day {n}", n + 1) for n in range(100)}
    summary = json.loads(cli("index", site.url + "/docs/", "--json").stdout)
    assert summary["skipped"] == dict.fromkeys(
        ["robots.txt", "not found", "connection failed", "trap", "out of scope"], 1
    )
    assert found(site, "orphan") == ["/docs/orphan"]
    assert "disallowed by robots.txt" in cli("status", site.url + "/docs/private").stdout


def test_a_site_of_scripts_gets_the_advice_to_render(cli, site):
    site.routes["/"] = '<title>App</title><div id="root"></div><script src="app.js"></script>'
    result = cli("index", site.url)
    assert "--render" in result.stdout + result.stderr


def test_a_crawl_that_indexes_nothing_exits_1_and_leaves_no_file(cli, site):
    site.routes["/robots.txt"] = Answer("", 503)
    result = cli("index", site.url)
    assert (result.exit_code, result.stdout, os.listdir()) == (1, "", [])
    assert "robots.txt answers HTTP 503" in result.stderr


def test_a_page_indexed_five_times_is_one_page_with_its_last_text(site):
    for fruit in ["pear"] * 4 + ["plum"]:
        site.routes["/"] = page(fruit)
        surfrank.index(site.url)
    assert (indexed(site), found(site, "plum"), found(site, "pear")) == (["/"], ["/"], [])


def test_a_recrawl_keeps_failing_pages_and_refuses_to_lose_most_of_the_site(cli, site):
    pages = {f"/{name}": page(f"{name} kiln") for name in "abcd"}
    site.routes = pages | {"/": page("home", *pages)}
    surfrank.index(site.url)
    site.routes |= dict.fromkeys(pages, Answer("", 503))
    assert surfrank.index().kept == 4
    site.routes = {"/": page("closed for maintenance")}
    assert "--force" in cli("index").stderr
    site.stop()
    assert cli("index").exit_code == 1
    assert sorted(found(site, "kiln")) == list(pages)


def test_a_refresh_logs_in_again_with_credentials_that_are_not_in_the_index(cli, site):
    site.routes["/"] = lambda request: page("staff") if request.headers["Authorization"] else Answer("", 401)
    assert cli("index", site.url.replace("//", "//ann:hunter2@")).exit_code == 0
    assert cli("index").exit_code == 0
    assert b"hunter2" not in Path("surfrank.db").read_bytes()


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_a_stopped_recrawl_leaves_the_old_index_whole_and_resumes(site, stop):
    def publish(fruit):
        pages = {f"/{n}": page(f"{fruit} {n}") for n in range(10)}
        site.routes = pages | {"/": page("home", *pages)}

    publish("pear")
    surfrank.index(site.url)
    publish("plum")
    site.routes["/7"] = HANG
    site.requests.clear()
    command = [sys.executable, "-m", "surfrank", "index", site.url, "--concurrency", "1"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        while "/7" not in site.paths() and process.poll() is None:
            time.sleep(0.01)
        process.send_signal(stop)
        assert "Traceback" not in process.communicate()[1]
    with closing(sqlite3.connect("surfrank.db")) as db:
        assert db.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
    assert (len(found(site, "pear")), found(site, "plum")) == (10, [])
    publish("plum")
    site.requests.clear()
    surfrank.index(site.url, concurrency=1)
    assert site.paths(200) == ["/7", "/8", "/9"]
    assert (len(found(site, "plum")), found(site, "pear")) == (10, [])
    assert not list(Path().glob("*crawl*"))


def test_under_nginx_a_recrawl_downloads_only_changes_and_equals_a_fresh_index(cli, monkeypatch):
    root = Path(shutil.copytree(DEMO, "site"))
    with nginx(root, needs.program("nginx")) as server:
        first = surfrank.index(server.url)
        assert first.pages == len(list(root.rglob("*.html")))
        assert all(gzipped for path, *_, gzipped in server.requests() if path.endswith(".html"))

        def downloads():
            before = len(server.requests())
            surfrank.index()
            return {path for path, status, *_ in server.requests()[before:] if status == 200} - {"/robots.txt"}

        assert downloads() == set()
        (root / "planets/venus.html").unlink()
        (root / "planets/pluto.html").write_text(page("Pluto, a dwarf planet", "mars.html"))
        mars = root / "planets/mars.html"
        mars.write_text(mars.read_text("utf-8").replace("</p>", " <a href=pluto.html>Pluto</a></p>", 1), "utf-8")
        assert downloads() == {"/planets/mars.html", "/planets/pluto.html"}
        monkeypatch.setattr(pipeline, "PAGES_WORTH_WORKERS", 0)  # workers must give the same pages
        monkeypatch.setattr(pipeline, "BATCH_PAGES", 1)
        surfrank.index(server.url, db="fresh.db")
    with surfrank.open("surfrank.db") as updated, surfrank.open("fresh.db") as fresh:
        assert updated.ids == fresh.ids
        assert server.url + "/planets/venus.html" not in fresh.ids
        assert updated.scores("pagerank") == pytest.approx(fresh.scores("pagerank"), abs=1e-6)
        for query in ("pluto", "venus", "planet", "bright star", "telescope"):
            ours, theirs = ({hit.id: hit.score for hit in index.search(query, n=50)} for index in (updated, fresh))
            assert ours
            assert ours == pytest.approx(theirs, abs=1e-6)
