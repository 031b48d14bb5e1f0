import pytest

import needs
from servers import Answer, page
from surfrank_index.errors import SurfrankError, SurfrankWarning

SHELL = '<!doctype html><div id="app"></div><script src="/static/app.js"></script>'
APP = """
fetch("/api" + location.pathname).then(answer => answer.text()).then(
    text => setTimeout(() => app.innerHTML = text, 100),
    () => location.replace("/app/about"));
"""


@pytest.fixture
def site(serve):
    return serve(
        dict.fromkeys(["/app/", "/app/about", "/app/old"], SHELL)
        | {
            "/static/app.js": Answer(APP, headers={"Content-Type": "text/javascript"}),
            "/api/app/": "<h1>Café kiln</h1><a href=old>about</a> <a href=z>z</a>",
            "/api/app/about": "<p>glaze</p>",
        }
    )


def test_a_page_built_by_scripts_is_marked_as_such_without_a_browser(crawler, site):
    crawler(site.url + "/app/")
    assert crawler.events["/app/"].scripted


def test_rendering_finds_text_links_and_redirects_that_scripts_make_and_sees_new_data(crawler, site):
    needs.program("chromium", "google-chrome")
    found = crawler(site.url + "/app/", render=True, auth="ann:hunter2", concurrency=1)
    assert found == {"/app/": "page", "/app/old": "redirect", "/app/z": "not found", "/app/about": "page"}
    # Behind all the waiting pages of a polite crawl, a page's data would come too late
    assert site.paths().index("/api/app/old") < site.paths().index("/app/z")
    assert "Café kiln" in crawler.events["/app/"].text
    assert site.paths().count("/static/app.js") == 1
    assert all(request.headers["Authorization"] for request in site.requests)
    site.routes["/api/app/about"] = "<p>slip</p>"
    assert crawler(site.url + "/app/", render=True)["/app/"] == "unchanged"
    assert crawler.events["/app/about"].text == "slip"


def test_a_rendered_page_reaches_no_other_host(crawler, serve):
    needs.program("chromium", "google-chrome")
    outside = serve({"*": page("outside")})
    home = f"""{page("home", "/leave")}<script src={outside.url}/a.js></script><img src={outside.url}/a.png>
        <iframe src={outside.url}/frame></iframe><link rel=prefetch href={outside.url}/next><script>
        fetch("{outside.url}/data"); new WebSocket("ws://127.0.0.1:{outside.port}/");
        open("{outside.url}/popup")</script>"""
    site = serve({"/": home, "/leave": f"<script>location = '{outside.url}/left'</script>"})
    with pytest.warns(SurfrankWarning, match="--allow-host 127.0.0.1"):
        found = crawler(site.url + "/", render=True)
    assert (found["/"], found["/leave"], found[outside.url + "/left"]) == ("page", "redirect", "out of scope")
    assert outside.requests == []


def test_a_script_that_never_ends_fails_its_page_alone(crawler, serve):
    needs.program("chromium", "google-chrome")
    site = serve({"/": page("home", "/spin", "/z"), "/spin": "<script>for (;;);</script>", "/z": page("z")})
    assert crawler(site.url + "/", render=True, timeout=2) == {"/": "page", "/spin": "timed out", "/z": "page"}


def test_rendering_without_a_browser_says_what_to_install(crawler, site, monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(SurfrankError, match="no Chromium on PATH"):
        crawler(site.url + "/app/", render=True)
