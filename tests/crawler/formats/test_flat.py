from hypothesis import example, given, settings
from hypothesis import strategies as st

from needs import ROOT
from reading import parse
from surfrank_crawler.formats.html import flat, flat_compiled

PIECES = [
    "<",
    ">",
    "</",
    "/",
    "<a",
    ' href="',
    ' class="',
    ' title="',
    ' rel="ugc"',
    '"',
    "'",
    "=",
    "#",
    " ",
    "\n",
    "x",
]
PIECES += ['<a href="p#q">', "<p", "<div id=d>", "<td>", "<script", "</SCRIPT", "<title>", "</title>", "<!--", "-", "!"]
PIECES += ["<?", "&", "amp", ";", "&#32;", "&#x", "&nbsp;", "&not", "&shy;", "41", "\u200b", "\u2003", "é", "🔗"]


def summary(page):
    tags = [[getattr(tag, name) for name in tag.__slots__] for tag in page.tags]
    return tags, page.shape, page.notable, page.text, list(page.at)


@settings(max_examples=max(500, settings().max_examples))
@given(st.lists(st.sampled_from(PIECES), max_size=25).map("".join))
@example("")
def test_the_compiled_loops_flatten_any_markup_as_the_plain_form_does(markup):
    assert summary(flat_compiled.flatten(markup)) == summary(flat.flatten(markup))


def test_real_pages_read_the_same_through_the_compiled_loops(monkeypatch):
    def demo_pages(kernels):
        monkeypatch.setenv("SURFRANK_KERNELS", kernels)
        return [parse(path.read_bytes()) for path in sorted((ROOT / "corpora/demo/site").rglob("*.html"))]

    assert demo_pages("numba") == demo_pages("numpy") != []
