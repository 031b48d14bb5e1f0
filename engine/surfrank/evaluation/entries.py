"""The entries of an A-Z index page, whether it is laid out as nested lists, definition lists, tables or lines."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from selectolax.lexbor import LexborHTMLParser, LexborNode

_FURNITURE = "script, style, template, nav, aside, body > header, body > footer, [role=navigation], [role=contentinfo]"
_ITEMS = {"li", "dt", "dd", "tr", "p"}
_BLOCKS = {*_ITEMS, "ul", "ol", "dl", "table", "thead", "tbody", "div", "section", "main", "article", "blockquote"}
_HEADINGS = {"h1", "h2", "h3", "h4", "h5", "h6", "caption"}
_MAX_NESTING = 200
_CELL = "\x1f"
_BEFORE_LOCATOR = re.compile(rf"(?:[,;({_CELL}–—→»…]|(?<!:):|\s-|\.\s?\.)\s*$")
_PAGE_NUMBER = re.compile(r"\W*\d[\d.]*\W*")
_CROSS_REFERENCE = re.compile(rf"(?:^|[(,;.{_CELL}])\s*see(?: also)?(?:\s|$)", re.IGNORECASE)


class Entry(NamedTuple):
    terms: tuple[str, ...]  # the main term, then any sub-entry's
    hrefs: list[str]


class _Piece(NamedTuple):
    text: str
    href: str = ""


@dataclass
class _Item:
    """A line of the page, with the lines that are nested under it."""

    tag: str
    layout: tuple[str, ...]  # the tags from the body down to it
    parent: int  # tells one list from another
    pieces: list[_Piece] = field(default_factory=list)
    children: list["_Item"] = field(default_factory=list)


def index_entries(html: str) -> list[Entry]:
    """Every term that leads somewhere, in the page's order."""
    tree = LexborHTMLParser(html)
    for node in reversed(tree.css(_FURNITURE)):
        node.decompose()
    root = tree.css_first("main, [role=main]") or tree.body
    lists: dict[tuple[tuple[str, ...], int], list[Entry]] = {}
    for item in _outermost(_items(root, ()) if root else []):
        if entries := list(_entries(item, ())):
            lists.setdefault((item.layout, item.parent), []).extend(entries)
    return _without_menus(lists)


def _without_menus(lists: dict[tuple[tuple[str, ...], int], list[Entry]]) -> list[Entry]:
    """The index is what is in alphabetical order, and laid out like a good part of the page."""
    ordered = {key: entries for key, entries in lists.items() if _is_alphabetical(entries)}
    if 2 * sum(map(len, ordered.values())) < sum(map(len, lists.values())):
        ordered = lists  # many scripts aren't sorted by their code points
    sizes: Counter[tuple[str, ...]] = Counter()
    for (layout, _), entries in ordered.items():
        sizes[layout] += len(entries)
    least = max(sizes.values(), default=0) / 10
    return [entry for (layout, _), entries in ordered.items() if sizes[layout] >= least for entry in entries]


def _is_alphabetical(entries: list[Entry]) -> bool:
    initials = [re.sub(r"[\W_]", "", entry.terms[0]).casefold()[:1] for entry in entries]
    descents = sum(before > after for before, after in pairwise(initials))
    return descents * 5 <= len(initials) - 1 or all(not entry.terms[0][0].isalpha() for entry in entries)


def _items(block: LexborNode, layout: tuple[str, ...]) -> list[_Item]:
    """The lines of a block. Those of a list item, term or row hang under its first."""
    tag = block.tag or ""
    layout = (*layout, tag)
    parent = block.parent.mem_id if tag in _ITEMS and block.parent else block.mem_id
    lines = [_Item(tag, layout, parent)]

    def read(node: LexborNode, depth: int) -> None:
        for child in node.iter(include_text=True):
            if child.is_text_node:
                lines[-1].pieces.append(_Piece(child.text()))
            elif child.tag == "a" and (href := child.attributes.get("href")):
                lines[-1].pieces.append(_Piece(child.text(), href))
            elif child.tag == "br":
                lines.append(_Item(tag, layout, parent))
            elif child.tag in _HEADINGS or depth > _MAX_NESTING:
                continue
            elif child.tag in _BLOCKS and not (child.tag in ("p", "div") and tag in _ITEMS and _is_leaf(child)):
                lines.extend([*_items(child, layout), _Item(tag, layout, parent)])
            else:
                read(child, depth + 1)
                if child.tag in ("td", "th", "p", "div"):
                    lines[-1].pieces.append(_Piece(_CELL))

    read(block, len(layout))
    kept: list[_Item] = []
    for line in lines:
        if not (line.children or any(piece.text.strip() for piece in line.pieces)):
            continue
        heads = kept and kept[-1].layout == layout and tag in ("li", "dt", "dd") and line.layout != layout
        # A definition, or a list that stands beside an item instead of inside it, belongs to that item.
        follows = kept and kept[-1].tag in ("dt", "li") and line.layout[: len(layout) + 1] != kept[-1].layout
        (kept[-1].children if heads or (follows and tag in ("dl", "ul", "ol")) else kept).append(line)
    return kept


def _is_leaf(block: LexborNode) -> bool:
    return block.css_first("ul, ol, dl, table") is None


def _outermost(items: list[_Item]) -> Iterator[_Item]:
    """Letters that head their part of the index aren't terms."""
    for item in items:
        term, hrefs = _term_and_links(item.pieces)
        if len(term) < 2 and not hrefs and _share_initial(term, item.children):
            yield from item.children
        else:
            yield item


def _share_initial(letter: str, items: list[_Item]) -> bool:
    return 2 * sum(_term_and_links(item.pieces)[0].casefold().startswith(letter.casefold()) for item in items) > len(
        items
    )


def _entries(item: _Item, above: tuple[str, ...]) -> Iterator[Entry]:
    term, hrefs = _term_and_links(item.pieces)
    terms = (*above, term) if term else above
    defined = bool(hrefs)
    children = []
    for child in item.children:
        if child.tag != "dd":
            children.append(child)
        elif not any(re.search(r"\w", piece.text) for piece in child.pieces if not piece.href):
            hrefs += [piece.href for piece in child.pieces if piece.href and not piece.href.startswith("#")]
            children += child.children
        elif not defined or _ends_in_locator(child.pieces):  # otherwise it describes the term
            children.append(child)
    if terms and hrefs:
        yield Entry(terms, hrefs)
    for child in children:
        yield from _entries(child, terms)


def _ends_in_locator(pieces: list[_Piece]) -> bool:
    first = next((position for position, piece in enumerate(pieces) if piece.href), 0)
    return bool(_BEFORE_LOCATOR.search("".join(piece.text for piece in pieces[:first])))


def _term_and_links(pieces: list[_Piece]) -> tuple[str, list[str]]:
    """A term runs to the end of its cell or to its first locator: a link that is set off from it, or is a number."""
    term, hrefs, ended = "", list[str](), False
    for text, href in pieces:
        if not href and (reference := _CROSS_REFERENCE.search(text)):
            term += "" if ended else text[: reference.start()]
            break
        started = bool(term.strip())
        if text == _CELL and started and hrefs:
            break  # further cells describe the term
        if started and (text == _CELL or (href and (_BEFORE_LOCATOR.search(term) or _PAGE_NUMBER.fullmatch(text)))):
            ended = True
        if href and not href.startswith("#"):
            hrefs.append(href)
        if not ended:
            term += text
    return re.sub(r"(?:[\s,;:(–—→»…]|\s-|\.\s?\.+)+$", "", " ".join(term.split())[:500]), hrefs
