"""The system's Chromium with axe-core, and a site whose every string tries to be more than text."""

import html
import json
import re

import pytest

import needs

MARKUP = "<img src=x onerror=alert(1)><script>alert(2)</script>\"'><u>bold</u>"
ESCAPES = "\x1b]0;title\x07\x1b[31m\x9b0m\u202e"
ODD_FILE = "<u>\"odd' #1?%.html"
SCREENS = {
    "light": {},
    "dark": {"color_scheme": "dark"},
    "phone": {"viewport": {"width": 320, "height": 640}},
}


# Not for the session: while Playwright runs, its thread has an event loop, and no other test could start one.
@pytest.fixture(scope="module")
def browser():
    chromium = needs.program("chromium", "chromium-browser", "google-chrome")
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        needs.missing("needs playwright")
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=chromium) as started:
        yield started


@pytest.fixture
def visit(browser):
    """Open a URL in a fresh profile. The tab's `requested` lists what it loads. A dialog or script error fails."""
    tabs, accidents = [], []

    def open_tab(url, **options):
        tab = browser.new_page(**options)
        tabs.append(tab)
        tab.requested = []
        tab.on("request", lambda request: tab.requested.append(request.url))
        tab.on("dialog", lambda dialog: (accidents.append(dialog.message), dialog.dismiss()))
        tab.on("pageerror", lambda error: accidents.append(str(error)))
        tab.goto(url)
        return tab

    yield open_tab
    for tab in tabs:
        tab.close()
    assert accidents == []


def expect(subject):
    from playwright.sync_api import expect

    expect.set_options(timeout=20_000)
    return expect(subject)


def accessibility_faults(tab):
    """What axe-core finds, however minor, and any sideways scrolling."""
    from axe_playwright_python.sync_playwright import Axe

    found = Axe().run(tab).response["violations"]
    faults = [(rule["id"], rule["impact"], rule["nodes"][0]["html"]) for rule in found]
    too_wide = tab.evaluate("document.documentElement.scrollWidth > document.documentElement.clientWidth")
    return faults + ["wider than the screen"] * too_wide


def assert_only_text(part):
    """In a part of a page that shows the hostile site, the markup can be read and nothing came of it."""
    text = part.text_content()
    assert MARKUP in text
    assert not re.search("[\x1b\x07\x9b\u202e]", text)
    assert part.locator("img[src=x], script, u, [onerror]").count() == 0
    assert set(part.locator("a").evaluate_all("links => links.map(link => link.protocol)")) <= {"http:", "file:"}


def hostile_sources(folder):
    """A folder and a record file. Every page holds the word "kiln"."""
    site, records, text = folder / "site", folder / "records.jsonl", html.escape(MARKUP) + ESCAPES
    (site / "<u>dir").mkdir(parents=True)
    links = f'<a href="javascript:alert(3)">run</a> <a href="gone{html.escape(MARKUP)}.html">{text}</a>'
    for number, name in enumerate(["index.html", ODD_FILE, "<u>dir/inner.html"]):
        (site / name).write_text(
            f"<meta charset=utf-8><title>{text}</title><p>{number} {links}"
            f'<h2 id="{html.escape(MARKUP)}">part {number} {text}</h2><p>kiln {number} {text}',
            "utf-8",
        )
    rows = [
        {"id": "javascript:alert(4)", "url": "javascript:alert(5)", "links": ["javascript:alert(6)"]},
        {"id": MARKUP, "url": " JavaScript:alert(7)", "links": ["javascript:alert(4)"]},
        {"id": "javascript://x/%0Aalert(8)", "url": "data:text/html,<script>alert(9)</script>"},
        {"id": "web" + ESCAPES, "url": f"http://127.0.0.1/{MARKUP}#{MARKUP}"},
    ]
    shared = {"title": MARKUP + ESCAPES, "text": f"kiln {MARKUP}{ESCAPES}"}
    records.write_text("".join(json.dumps(row | shared) + "\n" for row in rows))
    return site, records
