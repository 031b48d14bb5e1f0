"""The text, sections and links of a page whose regions are known."""

import re
from bisect import bisect_left

from surfrank_crawler.formats.html.regions import HEADING, LINK, Regions, Span
from surfrank_crawler.formats.html.scan import Scan
from surfrank_crawler.formats.html.tags import OPENS, closer
from surfrank_crawler.formats.marked import BREAK, MAX_LINK_TEXT, PLACE, lay_out, one_line, unescape
from surfrank_crawler.formats.targets import Targets
from surfrank_index.page import IN_MENU, NOFOLLOW, TERM_LEVEL, Links, Section

_TERM = re.compile("{0}[^{0}{1}{2}{3}1-6]*+".format(OPENS["dt"], closer(OPENS["dt"]), OPENS["dd"], closer(OPENS["dl"])))
_PERMALINK = re.compile("[¶#§🔗⚓∞\ufe0f\ue000-\uf8ff]{1,2}")
_LOOK_BACK = 12  # tags between a heading and an anchor that leads to it


class Body:
    def __init__(self, page: Scan, regions: Regions, targets: Targets, itself: set[str], flags: int) -> None:
        """`itself` holds the targets that mean this page, and `flags` go on every link."""
        self._page, self._targets, self._itself, self._flags = page, targets, itself, flags
        self._rows: dict[tuple[str, str], int] = {}
        self._ids = [i for i, tag in page.notable if tag.id]
        self._names = [tag.id for _, tag in page.notable if tag.id]
        self.links = Links()
        parts = page.parts
        parts[1::2] = [tag.filler for tag in page.tags]

        places: dict[int, int] = {}  # from a tag to its link's row
        for span in regions.kept:
            self._add_links(span, places)
        headings = [heading for span in regions.kept for heading in self._headings(span)]
        for start, end in regions.menus:
            self._add_links((start - 1, end), None)
        self._add_embedded()

        order = sorted([*places, *(heading.start for heading in headings)])
        for i in order:
            parts[2 * i + 1] += PLACE
        # A region's own tags stand in for what was cut out, so a dropped block still parts the words around it.
        marked = "".join(["".join(parts[2 * a + 2 : 2 * b + 1]) + self._edge(b) for a, b in regions.kept])
        self.text, found = lay_out(unescape(marked))
        offsets = dict(zip(order, found, strict=True))
        for i, row in places.items():
            self.links.offsets[row] = offsets[i]
        self.sections = [Section(offsets[i], anchor, level) for i, anchor, level in headings]
        self.names = list(dict.fromkeys(name for a, b in regions.kept for name in self._ids_in(a + 1, b)))

    def _edge(self, position: int) -> str:
        tags = self._page.tags
        return "" if position >= len(tags) or tags[position].name in ("rt", "rp") else BREAK

    def _add_links(self, span: Span, places: dict[int, int] | None) -> None:
        parts, tags, rows, targets, itself = self._page.parts, self._page.tags, self._rows, self._targets, self._itself
        links, flags = self.links, self._flags | (IN_MENU if places is None else 0)
        for link in LINK.finditer(self._page.shape, span[0] + 1, span[1]):
            start, end = link.span()
            tag = tags[start]
            if tag.href is None:
                continue
            target = targets[tag.href]
            source = parts[2 * end] if end == start + 1 else "".join(parts[2 * start + 2 : 2 * end + 1])
            if target in itself:
                if (not source.isascii() or "#" in source or "&" in source) and _PERMALINK.fullmatch(_label(source)):
                    parts[2 * start + 2 : 2 * end + 1] = [""] * (2 * (end - start) - 1)
                continue
            text = _label(source) or _label(" ".join([inner.text for inner in tags[start:end]]))
            row = rows.setdefault((target, text), len(rows))
            if row == len(links.targets):
                links.targets.append(target)
                links.texts.append(text)
                links.offsets.append(-1)
                links.flags.append(flags | tag.flags)
                if places is not None:
                    places[start] = row
            elif links.flags[row] & NOFOLLOW:
                links.flags[row] &= flags | tag.flags | IN_MENU

    def _add_embedded(self) -> None:
        for _, tag in self._page.notable:
            if tag.name in ("frame", "iframe", "area") and tag.href and tag.attributes:
                key = self._targets[tag.href], _label(tag.text or tag.attributes.get("title", ""))
                if key[0] not in self._itself and key not in self._rows:
                    self._rows[key] = len(self._rows)
                    self.links.targets.append(key[0])
                    self.links.texts.append(key[1])
                    self.links.offsets.append(-1)
                    self.links.flags.append(self._flags | tag.flags)

    def _headings(self, span: Span) -> list[Section]:
        """Sections that start at a tag, not yet at an offset."""
        page, parts = self._page, self._page.parts
        found = [(*h.span(), int(h[0][0])) for h in HEADING.finditer(page.shape, span[0] + 1, span[1])]
        found += self._terms(span)
        sections = []
        for start, end, level in sorted(found):
            anchors = self._ids_in(start, end)
            source = "".join(parts[2 * start + 2 : 2 * end + 1])
            if not (source[:1].isalnum() or _label(source)):
                continue
            if BREAK in source and end - start < 100:  # a heading is one line
                parts[2 * start + 3 : 2 * end : 2] = [f and " " for f in parts[2 * start + 3 : 2 * end : 2]]
            sections.append(Section(start, anchors[0] if anchors else self._anchor_before(start), level))
        return sections

    def _terms(self, span: Span) -> list[tuple[int, int, int]]:
        """Each <dt> that has or holds an id. Ids are far fewer than terms, so the search starts from them."""
        shape, terms, searched = self._page.shape, [], span[0] + 1
        for i in self._ids[bisect_left(self._ids, searched) : bisect_left(self._ids, span[1])]:
            start = shape.rfind(OPENS["dt"], searched, i + 1)
            if start >= 0 and (term := _TERM.match(shape, start, span[1])) and i < term.end():
                terms.append((start, term.end(), TERM_LEVEL))
            searched = i + 1
        return terms

    def _ids_in(self, start: int, end: int) -> list[str]:
        return self._names[bisect_left(self._ids, start) : bisect_left(self._ids, end)]

    def _anchor_before(self, heading: int) -> str:
        """The nearest id with no text between it and the heading: a named anchor, or the section that it opens."""
        page, before = self._page, bisect_left(self._ids, heading)
        if not before or heading - (i := self._ids[before - 1]) > _LOOK_BACK or page.size(i, heading):
            return ""
        return page.tags[i].id


class _Labels(dict[str, str]):
    """Maps the marked text of a link or a heading to one tidy line. Equal labels are then one string, and pickle once."""

    def __missing__(self, source: str) -> str:
        label = one_line(unescape(source).replace(BREAK, " "))[:MAX_LINK_TEXT].rstrip()
        if len(source) < 2 * MAX_LINK_TEXT:
            if len(self) > 30_000:
                self.clear()
            self[source] = label
        return label


_label = _Labels().__getitem__
