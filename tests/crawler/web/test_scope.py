import asyncio
import random
import time

import pytest

from servers import Answer, page, redirect
from surfrank_crawler.options import Options
from surfrank_index.errors import SurfrankError, SurfrankWarning


def test_the_scope_is_the_start_urls_folder(crawler, serve):
    site = serve({"/guide/index.html": page("home", "setup.html", "/guides.html"), "/guide/setup.html": page("setup")})
    assert crawler(site.url + "/guide/index.html") == {
        "/guide/index.html": "page",
        "/guide/setup.html": "page",
        "/guides.html": "out of scope",
    }
    assert "/guides.html" not in site.paths()


@pytest.mark.parametrize(
    "moved", [redirect("/docs/"), page("", head='<meta http-equiv=refresh content="0;url=/docs/">')]
)
@pytest.mark.parametrize("start", ["/docs", "/old/"])
def test_the_scope_moves_with_the_start_urls_redirect(crawler, serve, start, moved):
    site = serve({start: moved, "/docs/": page("home", "a", "/blog"), "/docs/a": page("a")})
    found = crawler(site.url + start)
    assert (found["/docs/a"], found["/blog"]) == ("page", "out of scope")


def test_a_redirect_to_a_front_page_does_not_narrow_the_scope(crawler, serve):
    site = serve({"/": redirect("/home/start"), "/home/start": page("home", "/about"), "/about": page("about")})
    assert crawler(site.url + "/")["/about"] == "page"


def test_no_link_redirect_refresh_or_sitemap_leads_to_another_host(crawler, serve):
    outside = serve({"*": page("outside")})
    site = serve(
        {
            "/": page("home", outside.url + "/link", "/moved", "/stub"),
            "/moved": redirect(outside.url + "/moved"),
            "/stub": page("", head=f'<meta http-equiv=refresh content="0;url={outside.url}/stub">'),
            "/robots.txt": f"Sitemap: {outside.url}/map.xml",
            "/sitemap.xml": f"<urlset><url><loc>{outside.url}/listed</loc></url></urlset>",
        }
    )
    found = crawler(site.url + "/")
    assert {found[f"{outside.url}/{name}"] for name in ("link", "moved", "stub", "map.xml", "listed")} == {
        "out of scope"
    }
    assert outside.requests == []
    assert crawler(site.url + "/", allow_hosts=[f"127.0.0.1:{outside.port}"])[outside.url + "/link"] == "page"


def test_a_broken_link_costs_nothing_but_itself(crawler, serve):
    site = serve({"/": page("home", "/a", "http://[oops", "\n\t/b\n", "mailto:x@y"), "/a": page("a"), "/b": page("b")})
    assert crawler(site.url + "/") == {"/": "page", "/a": "page", "/b": "page"}


def test_frames_and_base_are_followed(crawler, serve):
    site = serve(
        {
            "/": "<frameset><frame src=menu></frameset>",
            "/menu": page("menu", "a", head="<base href=/sub/>"),
            "/sub/a": page("a"),
        }
    )
    assert crawler(site.url + "/") == {"/": "page", "/menu": "page", "/sub/a": "page"}


def test_redirects_name_their_target_and_loops_and_long_chains_end(crawler, serve):
    site = serve(
        {
            "/": page("home", "/old", "/ping", "/self", "/hop0", "/ftp"),
            "/old": redirect("new#top", 308),
            "/new": page("new"),
            "/ping": redirect("/pong"),
            "/pong": redirect("/ping"),
            "/self": redirect("/self"),
            "/ftp": redirect("ftp://127.0.0.1/"),
        }
        | {f"/hop{n}": redirect(f"/hop{n + 1}") for n in range(50)}
    )
    found = crawler(site.url + "/")
    assert crawler.events["/old"].target == site.url + "/new"
    assert [found[path] for path in ("/new", "/pong", "/self", "/hop20", "/ftp")] == [
        "page",
        "redirect loop",
        "redirect loop",
        "too many redirects",
        "bad redirect",
    ]


def test_odd_addresses_are_requested_as_they_are_spelt(crawler, serve):
    paths = ["/a%20b", "/caf%C3%A9", "/a%2Fb", "/q?x=a+b&y=%26", "/100%", "//twice", "/a;b=[1]"]
    site = serve({"*": page("any"), "/moved": redirect("/caf\xe9")})
    site.routes["/"] = page("home", "/moved", *(site.url + path for path in paths))
    found = crawler(site.url + "/")
    assert found == dict.fromkeys(["/", "/caf%E9", *paths], "page") | {"/moved": "redirect"}
    assert {path.replace("//", "/") for path in paths} < set(site.paths())  # http.server drops a doubled slash


def test_a_page_that_first_sets_a_cookie_by_redirect_is_read(crawler, serve):
    bounce = Answer("", 302, {"Location": "/", "Set-Cookie": "seen=1"})
    site = serve({"/": lambda request: page("home") if request.headers["Cookie"] == "seen=1" else bounce})
    assert crawler(site.url + "/") == {"/": "page"}


def test_nofollow_holds_unless_another_link_leads_there(crawler, serve):
    home = page("home", "/meta", "/header") + "<a rel=nofollow href=/x>x</a><a rel=nofollow href=/y>y</a>"
    site = serve(
        {
            "/": home,
            "/meta": page("meta", "/m", head="<meta name=robots content=nofollow>"),
            "/header": Answer(page("header", "/h"), headers={"X-Robots-Tag": "nofollow"}),
            "/y": page("y"),
        }
    )
    site.routes["/"] += "<a href=/late>late</a>"
    site.routes["/late"] = page("late", "/y")
    for visited in ("page", "unchanged"):
        found = crawler(site.url + "/")
        assert [found[path] for path in ("/x", "/m", "/h", "/y")] == ["nofollow"] * 3 + [visited]


@pytest.mark.parametrize(
    ("header", "noindex"),
    [
        ("NoIndex", True),
        ("none", True),
        ("max-snippet: 20, noindex", True),
        ("unavailable_after: Mon, 25 Jun 2030 15:00:00 GMT, noindex", True),
        ("otherbot: nofollow, noindex", False),
        ("max-image-preview: none", False),
        (["otherbot: nofollow", "surfrank: noindex"], True),
    ],
)
def test_x_robots_tag_counts_when_it_is_meant_for_us(crawler, serve, header, noindex):
    crawler(serve({"/": Answer(page("home"), headers={"X-Robots-Tag": header})}).url + "/")
    assert crawler.events["/"].noindex == noindex


def test_a_link_header_names_the_canonical_page(crawler, serve):
    site = serve({"/": Answer(page("home"), headers={"Link": ['</s.css>; rel=preload, </a,b>; rel="canonical"']})})
    crawler(site.url + "/")
    assert crawler.events["/"].canonical == site.url + "/a,b"


def test_other_types_are_reported_and_plain_text_is_read(crawler, serve):
    site = serve(
        {
            "/": page("home", "/photo.JPG", "/data", "/notes", "/File:a.png"),
            "/data": Answer("{}", headers={"Content-Type": "application/json"}),
            "/notes": Answer("some notes", headers={"Content-Type": "text/plain"}),
            "/File:a.png": page("about a file"),
        }
    )
    found = crawler(site.url + "/")
    assert [found[path] for path in ("/photo.JPG", "/data", "/notes", "/File:a.png")] == ["unsupported type"] * 2 + [
        "page"
    ] * 2
    assert "/photo.JPG" not in site.paths()


def test_the_start_page_leads_to_included_pages_without_being_one(crawler, serve):
    site = serve({"/": page("home", "/api/a", "/api/old/b", "/blog"), "*": page("any")})
    found = crawler(site.url + "/", include=["/api/*"], exclude=["old"])
    assert found == {"/": "not included", "/api/a": "page", "/api/old/b": "excluded", "/blog": "not included"}


def test_depth_counts_links_and_not_redirects(crawler, serve):
    site = serve(
        {"/": page("home", "/a", "/r"), "/a": page("a", "/b"), "/r": redirect("/b"), "/b": page("b", "/c")}
        | {"/c": page("c", "/d")}
    )
    found = crawler(site.url + "/", depth=2)
    assert (found["/c"], found["/d"]) == ("page", "too deep")


def test_the_pages_chosen_by_a_limit_do_not_depend_on_timing(crawler, serve):
    jitter = random.Random(1)

    def node(request):
        time.sleep(jitter.random() / 50)
        if request.path.endswith("b"):
            return Answer("", 404)
        return page(request.path[1:], *(request.path + letter for letter in "abcd"))

    site = serve({"*": node, "/robots.txt": ""}, etags=False)
    chosen = []
    for concurrency in (1, 8):
        crawler.pages.clear()
        found = crawler(site.url + "/n", max_pages=8, concurrency=concurrency)
        chosen.append([path for path, outcome in found.items() if outcome == "page"])
    assert chosen == [["/n", "/na", "/nc", "/nd", "/naa", "/nac", "/nad", "/nca"]] * 2
    assert found["/ncc"] == "page limit"
    assert "/ncc" not in site.paths()


def test_one_failing_start_url_is_a_warning_while_another_works(crawler, serve):
    site = serve({"/a/": page("a", "/b/x"), "/b/": page("b"), "/b/x": page("x")})
    with pytest.warns(SurfrankWarning, match="/c/: not found"):
        found = crawler(site.url + "/a/", site.url + "/b/", site.url + "/c/")
    assert found == {"/a/": "page", "/b/": "page", "/b/x": "page", "/c/": "not found"}


def test_a_crawl_runs_inside_a_running_event_loop(crawler, serve):
    async def cell():
        return crawler(serve({"/": page("home")}).url + "/")

    assert asyncio.run(cell()) == {"/": "page"}


@pytest.mark.parametrize(
    ("pattern", "address", "matches"),
    [
        ("drafts", "http://h/docs/drafts/a.html", True),
        ("drafts/", "drafts/a.html", True),
        ("drafts", "redrafts/a.html", False),
        ("/drafts/*", "http://h/docs/drafts/a.html", False),
        ("*.pdf", "http://h/a/b.pdf?download=1", True),
        ("*?print=*", "http://h/a?print=1", True),
        ("*?print=*", "http://h/blueprint=1", False),
        ("http://h/a/*", "http://h/a/b", True),
        ("café", "http://h/caf%C3%A9/", True),
        ("*docs*", "http://docs.example.org/a", False),
        ("a/**/b.html", "a/b.html", True),
        ("a/**/b.html", "a/x/y/b.html", True),
        ("**/b.html", "a/club.html", False),
    ],
)
def test_patterns_match_whole_segments_of_the_path(pattern, address, matches):
    assert bool(Options(exclude=(pattern,)).excludes(address)) == matches


@pytest.mark.parametrize(
    "option",
    [
        {"max_pages": 0},
        {"depth": -1},
        {"delay": float("nan")},
        {"timeout": 0},
        {"auth": "x"},
        {"headers": ["A: b\nC: d"]},
    ],
)
def test_a_senseless_option_is_refused_by_its_flags_name(option):
    with pytest.raises(SurfrankError, match="--" + next(iter(option))[:3]):
        Options(**option)
