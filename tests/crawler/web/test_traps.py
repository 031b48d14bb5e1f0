import calendar
import secrets
from collections import Counter

import pytest

from servers import page


@pytest.fixture(autouse=True)
def small_budget(monkeypatch):
    monkeypatch.setenv("SURFRANK_MAX_BARREN_PAGES", "30")


def word(number):
    return "".join("ghijklmnop"[int(digit)] for digit in str(number))


def month(request):
    year, number = divmod(int(request.path.split("=")[1]), 12)
    links = (f"/calendar?m={year * 12 + number + step}" for step in (-12, -1, 1, 12))
    return page("Events", *links) + calendar.HTMLCalendar().formatmonth(year, number + 1)


@pytest.mark.parametrize(
    ("entry", "trap"),
    [
        ("/calendar?m=24300", month),
        ("/a/", lambda request: page(f"You are at {request.path}", "a/")),
        ("/a/", lambda request: page("Not found", "a/", "b/", "c/", "d/")),
        ("/shop", lambda request: page("Shop", f"/shop?sid={secrets.token_hex()}")),
    ],
)
def test_a_trap_is_cut_off_and_the_rest_of_the_site_is_crawled(crawler, serve, entry, trap):
    chain = {f"/p{n}": page(word(n), f"/p{n + 1}") for n in range(60)} | {"/p60": page("last")}
    site = serve({"/": page("home", entry, "/p0"), "/robots.txt": "", "/sitemap.xml": "", "*": trap} | chain)
    found = crawler(site.url + "/")
    assert found["/p60"] == "page"
    assert "trap" in found.values()
    assert Counter(found.values())["page"] < 62 + 150


def test_a_recrawl_cuts_a_trap_at_the_same_place(crawler, serve):
    site = serve({"/": page("home", "/calendar?m=24300"), "/robots.txt": "", "/sitemap.xml": "", "*": month})
    first = crawler(site.url + "/")
    assert crawler(site.url + "/") == {path: outcome.replace("page", "unchanged") for path, outcome in first.items()}


def test_a_long_archive_of_numbered_pages_is_no_trap(crawler, serve):
    lists = {f"/?page={n}": page(f"Page {n}", f"/?page={min(n + 1, 99)}", f"/?id={n}") for n in range(100)}
    posts = {f"/?id={n}": page(word(n)) for n in range(100)}
    assert Counter(crawler(serve(lists | posts).url + "/?page=0").values()) == {"page": 200}


def test_a_wide_list_of_pages_that_differ_only_in_numbers_is_no_trap(crawler, serve):
    items = {f"/item?id={n}": page(f"Item {n}") for n in range(100)}
    assert Counter(crawler(serve(items | {"/": page("home", *items)}).url + "/").values()) == {"page": 101}


def test_honest_repetition_in_a_path_is_no_trap(crawler, serve):
    paths = ["/2001/01/01/01/01/", "/docs/en/docs/api/docs/", "/java.base/java/lang/class-use/Class.html"]
    site = serve({path: page(path) for path in paths} | {"/": page("home", *paths)})
    assert set(crawler(site.url + "/").values()) == {"page"}
