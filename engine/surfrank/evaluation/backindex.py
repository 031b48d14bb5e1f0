"""Topics and judgments from a site's own A-Z index: a term is a query, and the pages that it points to are relevant."""

import hashlib
import os
import re
import urllib.request
from collections import Counter
from collections.abc import Callable
from functools import cache
from http.client import HTTPException
from pathlib import Path
from urllib.parse import unquote, urljoin, urlsplit

from surfrank.evaluation.entries import Entry, index_entries
from surfrank_crawler.formats.encoding import decode
from surfrank_crawler.urls import normalise
from surfrank_index.errors import SurfrankError

_MAX_BYTES = 100 << 20
_MAX_WORDS = 16  # anything longer is a sentence, not a term
_QUALIFIED = re.compile(r"(.+?) \(([^()]+)\)")
_HAS_WORD = re.compile(r"[^\W\d_]{2}|[^\W\x00-\u2e7f]")  # two letters, or one ideograph
_KIND_QUALIFIERS = 5
_KIND_TERMS = 20

Locate = Callable[[str], str | None]


def topics_from_index(*pages: str, root: Path | None = None, limit: int | None = None) -> dict[str, list[str]]:
    """Each query with the ids of its pages. `limit` takes a sample, which is the same every time.

    A page is a URL, or a file in the folder `root` (by default its own), below which ids are paths.
    """
    found: list[tuple[Entry, Locate]] = []
    for page in pages:
        html, locate = _download(page) if re.match("https?://", page) else _read(Path(page), root)
        found += [(entry, locate) for entry in index_entries(html)]
    kinds = _kind_words([entry for entry, _ in found])
    relevant: dict[str, set[str]] = {}
    for entry, locate in found:
        query = _query(entry, kinds)
        if _HAS_WORD.search(query) and len(query.split()) <= _MAX_WORDS:
            for target in filter(None, (locate(href.partition("#")[0]) for href in entry.hrefs)):
                relevant.setdefault(query, set()).add(target)
    if not relevant:
        raise SurfrankError(
            f"{pages[0]} has no terms that link to other pages of the site. Name the site's A-Z index, "
            "and give --root if its pages lie outside that file's folder."
        )
    sample = sorted(relevant, key=lambda query: hashlib.sha1(query.encode(), usedforsecurity=False).hexdigest())
    return {query: sorted(relevant[query]) for query in sample[:limit]}


def _kind_words(entries: list[Entry]) -> set[str]:
    """Words in brackets that say what kind of thing a term is, as in "close (File method)". Nobody types them."""
    qualifiers = Counter(match[2] for entry in entries if (match := _QUALIFIED.fullmatch(entry.terms[-1])))
    uses = Counter(word for qualifier in qualifiers for word in set(qualifier.split()))
    in_many_qualifiers = {word for word, count in uses.items() if count >= _KIND_QUALIFIERS}
    on_many_terms = {word for text, count in qualifiers.items() if count >= _KIND_TERMS for word in text.split()}
    return in_many_qualifiers | on_many_terms


def _query(entry: Entry, kinds: set[str]) -> str:
    *above, last = entry.terms
    if last.startswith("(") and above and (qualified := _QUALIFIED.fullmatch(above[-1])):
        above[-1] = qualified[1]  # the sub-entry is another thing of the same name
    text = " ".join([*above, last])
    if qualified := _QUALIFIED.fullmatch(text):
        name, words = qualified[1], qualified[2].split()
        for word in words:
            member = f"{word.rpartition('.')[2]}.{name.removesuffix('()')}"
            if unquote(entry.hrefs[0]).endswith(member):  # the link spells the term as code does
                return member
        text = " ".join([name, *(word for word in words if word not in kinds)])
    return text.lstrip("-")  # a leading dash would read as an option, or as "without this word"


def _read(page: Path, root: Path | None) -> tuple[str, Locate]:
    if not page.is_file():
        raise SurfrankError(f"{page}: no such file. Name the HTML file or the URL of the site's A-Z index.")
    page = page.parent.resolve() / page.name
    folder = root.resolve() if root else page.parent

    @cache
    def locate(href: str) -> str | None:
        try:
            url = urlsplit(urljoin(page.as_uri(), href.strip()))
        except ValueError:
            return None
        if url.scheme != "file" or url.netloc or "%00" in url.path:
            return None
        target = Path(urllib.request.url2pathname(url.path))
        if href.startswith("/"):
            target = folder / unquote(url.path).lstrip("/")
        for candidate in (target, target / "index.html", target.parent / f"{target.name}.html"):
            if candidate != page and candidate.is_relative_to(folder) and os.path.isfile(candidate):
                return candidate.relative_to(folder).as_posix()
        return None

    return decode(page.read_bytes(), markup=True), locate


def _download(page: str) -> tuple[str, Locate]:
    request = urllib.request.Request(normalise(page) or page, headers={"User-Agent": "surfrank"})
    try:
        with urllib.request.urlopen(request, timeout=30) as reply:
            html = decode(reply.read(_MAX_BYTES), reply.headers.get("Content-Type", ""), markup=True)
            final = normalise(reply.url) or page
    except (OSError, ValueError, HTTPException) as error:
        raise SurfrankError(f"{page}: {getattr(error, 'reason', error)}. Check the URL, or save the page.") from None

    def locate(href: str) -> str | None:
        url = normalise(href, final)
        return url if url and url != final and urlsplit(url)[:2] == urlsplit(final)[:2] else None

    return html, locate
