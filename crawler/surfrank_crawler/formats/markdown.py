"""Markdown, by way of HTML, with front matter and the heading anchors that GitHub and most site generators make."""

import re
from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import pairwise

from markdown_it import MarkdownIt

from surfrank_crawler.formats import html
from surfrank_crawler.formats.html.head import primary_language
from surfrank_crawler.formats.targets import Address
from surfrank_crawler.formats.text import clean, title_line
from surfrank_crawler.limits import Limits
from surfrank_crawler.options import Options
from surfrank_index.page import Page

FRONT_MATTER = re.compile(
    r"\s*+(---|\+\+\+)[ \t]*\n(?=\s*+[\w#-]+ *[:= ])(.*?\n)(?:\1|\.\.\.)[ \t]*(?:\n|\Z)", re.DOTALL
)
_FIELD = re.compile(r"^(title|lang|language) *[:=](.*)", re.MULTILINE)
_OWN_ANCHOR = re.compile(r"\{:? ?#([\w.:-]+) ?\}$")


def read(source: str, address: Address, options: Options, limits: Limits) -> Page:
    source = clean(source).replace("\r\n", "\n").replace("\r", "\n")
    fields = {}
    if front := FRONT_MATTER.match(source):
        fields = {name: value.strip().strip("\"'") for name, value in _FIELD.findall(front[2])}
        source = source[front.end() :]
    # A Markdown file is all content: the selectors are for the site's HTML.
    page = html.read(f"<main>{to_html(source)}</main>", address, replace(options, content=None, ignore=None), limits)
    return replace(
        page,
        type="markdown",
        title=title_line(fields.get("title", "")) or page.title,
        language=primary_language(fields.get("lang") or fields.get("language", "")),
        scripted=False,
    )


@cache
def _parser() -> MarkdownIt:
    return MarkdownIt("commonmark").enable(["table", "strikethrough"])


def to_html(source: str) -> str:
    parser = _parser()
    tokens = parser.parse(source)
    seen: Counter[str] = Counter()
    for opening, inline in pairwise(tokens):
        if opening.type != "heading_open" or not inline.children:
            continue
        last = inline.children[-1]
        if last.type == "text" and (own := _OWN_ANCHOR.search(last.content)):
            last.content = last.content[: own.start()]
            opening.attrSet("id", own[1])
            continue
        words = "".join(child.content for child in inline.children if child.type in ("text", "code_inline"))
        slug = re.sub(r"[^\w -]", "", words.strip().lower()).replace(" ", "-")
        opening.attrSet("id", f"{slug}-{seen[slug]}" if seen[slug] else slug)
        seen[slug] += 1
    return str(parser.renderer.render(tokens, parser.options, {}))
