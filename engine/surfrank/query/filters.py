"""`site:`, `lang:`, `type:` and `linkto:`, and the counts of matches by the first three."""

from dataclasses import dataclass
from itertools import takewhile
from urllib.parse import unquote

import numpy as np

from surfrank.query.corpus import Corpus
from surfrank_index.packing import Integers, Mask
from surfrank_index.text.stemming import primary_language

MOST_FACET_VALUES = 20


@dataclass(frozen=True)
class Facet:
    values: list[str]
    codes: Integers  # each page's place in `values`


def pages(corpus: Corpus, name: str, value: str) -> Mask:
    if name == "site":
        return _under(corpus, value)
    if name == "linkto":
        return _linking_to(corpus, value)
    wanted = primary_language(value) if name == "lang" else value
    facet = facet_of(corpus, name)
    return np.array([known == wanted for known in facet.values])[facet.codes]


def counts(corpus: Corpus, matches: Mask) -> dict[str, dict[str, int]]:
    """For each filter, its commonest values among the matches. `site:` with a folder's value selects those pages."""
    found = {}
    for name in ("site", "lang", "type"):
        facet = facet_of(corpus, name)
        totals = np.bincount(facet.codes[matches], minlength=len(facet.values))
        commonest = np.argsort(-totals, kind="stable")[:MOST_FACET_VALUES].tolist()
        found[name] = {
            facet.values[code]: int(totals[code]) for code in commonest if totals[code] and facet.values[code]
        }
    return found


def facet_of(corpus: Corpus, name: str) -> Facet:
    def make() -> Facet:
        if name == "site":
            column = _top_folders(_places(corpus))
        elif name == "lang":
            usual = corpus.reader.get("language")
            column = [language or usual for language in corpus.column("language")]
        else:
            column = corpus.column("type")
        codes = {value: code for code, value in enumerate(sorted(set(column)))}
        return Facet(list(codes), np.array([codes[value] for value in column], np.int32))

    return corpus.keep(("facet", name), make)


def find_page(corpus: Corpus, address: str) -> int | None:
    """The page that a user means by an id, a URL or a path, through any redirect or duplicate."""
    reader = corpus.reader
    address = address.encode("utf-8", "replace").decode()
    for spelling in dict.fromkeys([address, address.partition("#")[0], unquote(address), address.lstrip("/")]):
        query = """
            SELECT id FROM documents WHERE id = ?1 OR (url = ?1 AND url != '')
            UNION ALL SELECT id FROM addresses JOIN documents ON documents.key = document WHERE address = ?1
            UNION ALL SELECT target FROM fates WHERE id = ?1"""
        for (page_id,) in [(spelling,)] if reader.number(spelling) is not None else reader.rows(query, spelling):
            if (number := reader.number(page_id)) is not None:
                return number
    path = "/" + _without_scheme(address.partition("#")[0]).lstrip("/")
    endings = (path, f"{path.rstrip('/')}/", f"{path.rstrip('/')}/index.html")
    found = [(len(place), number) for number, place in enumerate(_places(corpus)) if f"/{place}".endswith(endings)]
    return min(found)[1] if found and address.strip() else None


def _places(corpus: Corpus) -> list[str]:
    """Each page as `host/path`, with an empty host for one that has no web address."""

    def make() -> list[str]:
        return [
            _without_scheme(url) if url.startswith(("http://", "https://")) else f"/{page_id}"
            for page_id, url in zip(corpus.reader.ids, corpus.column("url"), strict=True)
        ]

    return corpus.keep("places", make)


def _without_scheme(url: str) -> str:
    return unquote(url.partition("://")[2] or url)


def _root(places: list[str]) -> str:
    """The folder that all pages lie below."""
    first, last = min(places).partition("?")[0].split("/")[:-1], max(places).split("/")[:-1]
    return "".join(f"{name}/" for name, _ in takewhile(lambda pair: pair[0] == pair[1], zip(first, last, strict=False)))


def _top_folders(places: list[str]) -> list[str]:
    """The first folder below what all pages share. Where they share nothing, that is the host."""
    skip = len(_root(places))
    parts = (place[skip:].partition("?")[0].partition("/") for place in places)
    return [f"{folder}/" if slash and folder else "" for folder, slash, _ in parts]


def _under(corpus: Corpus, value: str) -> Mask:
    """Pages on a host or its subdomains, or below a path: one from the host's root, or from the site's own."""

    def make() -> Mask:
        places, wanted = _places(corpus), _without_scheme(value).rstrip("/").lower()
        root, (host, slash, path) = _root(places).lower(), wanted.partition("/")
        starts = (f"/{wanted.lstrip('/')}/", f"/{root.partition('/')[2]}{wanted.lstrip('/')}/")

        def holds(place: str) -> bool:
            its_host, _, its_path = place.lower().partition("/")
            its_path = f"/{its_path.partition('?')[0]}/"
            on_host = host and (
                f".{its_host}".endswith(f".{host}") or f".{its_host}".rsplit(":", 1)[0].endswith(f".{host}")
            )
            return not wanted or its_path.startswith(starts) or bool(on_host and its_path.startswith(f"{slash}{path}/"))

        return np.fromiter(map(holds, places), np.bool_, len(places))

    return corpus.cached(("site", value), make, lambda mask: mask.nbytes)


def _linking_to(corpus: Corpus, address: str) -> Mask:
    found, reader = np.zeros(corpus.size, np.bool_), corpus.reader
    if (target := find_page(corpus, address)) is not None:
        for store, first_page in zip(reader.stores, reader.first_pages, strict=False):
            places = np.flatnonzero(store.array("graph/indices") == target)
            found[first_page + np.searchsorted(store.array("graph/indptr"), places, side="right") - 1] = True
        return found
    # An address outside the index. Few links lead to each, so a scan for its key finds them quickly.
    query = """
        SELECT id FROM addresses CROSS JOIN outlinks JOIN documents ON documents.key = outlinks.document
        WHERE rtrim(address, '/') IN (?1, 'https://' || ?1, 'http://' || ?1)
            AND instr(links, '[' || addresses.key || ',')"""
    for (page_id,) in reader.rows(query, address.encode("utf-8", "replace").decode().rstrip("/")):
        if (number := reader.number(page_id)) is not None:
            found[number] = True
    return found
