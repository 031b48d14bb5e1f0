"""Menus and footers that a site repeats without marking them up."""

from pages import found

MENU, FOOTER = "<div>Home</div><div>Pricing</div>", "<div>Copyright Kilnworks</div>"


def pages(count, text="holds enough words of its own to be told apart from the menu above and the footer below"):
    return {f"p{n}": f"{MENU}<div>Trail {n}</div><p>Page {n} {text}</p>{FOOTER}" for n in range(count)}


def test_repeated_edges_are_neither_searched_nor_shown(site_of):
    middle = "".join(f"<p>line {n}</p>" for n in range(5))
    site = site_of(pages(9) | {"prices": f"{MENU}{middle}<p>Pricing</p>{middle}{FOOTER}"})
    assert found(site, "kilnworks") == []
    assert found(site, "pricing") == ["prices"]
    assert site.search("trail 3")[0].snippet.startswith("Trail 3 Page 3")


def test_a_few_pages_prove_no_template(site_of):
    assert len(found(site_of(pages(4)), "kilnworks")) == 4


def test_repeated_lines_stay_where_pages_hold_little_else(site_of):
    assert len(found(site_of(pages(9, "is short")), "kilnworks")) == 9
