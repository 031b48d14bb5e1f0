import pytest

from reading import headings, links, parse

DOCS = "https://example.org/docs/"
MARKDOWN = """---
title: "Firing: a guide"
lang: en-GB
---
# Kilns & `ovens`

See [glazes](glaze.md#top) and <https://example.com/>.

## Notes
| a | b |
|---|---|
| kiln | oven |

## Notes
```
<b>code</b>
```
## Cones {#pyro}
"""


def pdf(*, text=b"(Firing guide) Tj 0 -20 Td (1. Cones) Tj 0 -20 Td (They bend.) Tj", title=b"Kilns"):
    stream = b"BT /F 12 Tf 20 200 Td %s ET" % text
    objects = [
        b"<</Type/Catalog/Pages 2 0 R/Outlines<</First 6 0 R>>>>",
        b"<</Type/Pages/Kids[3 0 R]/Count 1>>",
        b"<</Type/Page/Parent 2 0 R/MediaBox[0 0 300 300]/Contents 4 0 R"
        b"/Resources<</Font<</F<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>>>>>"
        b"/Annots[<</Subtype/Link/Rect[0 0 9 9]/A<</S/URI/URI(glaze.html)>>>>]>>",
        b"<</Length %d>>stream\n%s\nendstream" % (len(stream), stream),
        b"<</Title(%s)>>" % title,
        b"<</Title(Cones)/Dest[3 0 R/Fit]>>",
    ]
    body = b"".join(b"%d 0 obj\n%s\nendobj\n" % pair for pair in enumerate(objects, 1))
    return b"%PDF-1.4\n" + body + b"trailer<</Root 1 0 R/Info 5 0 R>>\n%%EOF"


@pytest.mark.parametrize(("encoding", "newline"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r")])
def test_markdown_has_a_title_sections_and_links(encoding, newline):
    page = parse(MARKDOWN.replace("\n", newline).encode(encoding), "text/plain", url=DOCS + "kiln.md")
    assert (page.type, page.title, page.language) == ("markdown", "Firing: a guide", "en")
    assert headings(page) == [
        ("Kilns & ovens", "kilns--ovens", 1),
        ("Notes", "notes", 2),
        ("Notes", "notes-1", 2),
        ("Cones", "pyro", 2),
    ]
    assert page.text.endswith("a b\nkiln oven\nNotes\n<b>code</b>\nCones")
    assert links(page) == [(DOCS + "glaze.md", "glazes"), ("https://example.com/", "https://example.com/")]


def test_plain_text_has_paragraphs_and_links():
    page = parse("=====\r\nKilns\r\n\r\nSee <b> (https://example.com/a_(b)).\r\nOr  not.\r\n", "text/plain")
    assert (page.type, page.title) == ("text", "Kilns")
    assert page.text == "===== Kilns\nSee <b> (https://example.com/a_(b)). Or not."
    assert (page.links.targets, page.links.offsets) == (["https://example.com/a_(b)"], [page.text.index("https")])


def test_a_pdf_has_a_title_sections_and_links():
    page = parse(pdf(), "application/octet-stream")
    assert (page.type, page.title, page.text) == ("pdf", "Kilns", "Firing guide\n1. Cones\nThey bend.")
    assert (headings(page), page.links.targets) == ([("1. Cones", "page=1", 1)], [DOCS + "glaze.html"])


def test_a_pdf_titled_by_its_word_processor_takes_its_first_line():
    assert parse(pdf(title=b"Microsoft Word - draft3.doc")).title == "Firing guide"


def test_a_pdf_that_cannot_be_read_says_why():
    assert parse(pdf(text=b"")).reason == "no text"
    assert parse(pdf()[:60]).reason == "damaged"
