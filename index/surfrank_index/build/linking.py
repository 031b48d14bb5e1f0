"""Stored links to the link graph, and to the texts that each page is linked by."""

from dataclasses import dataclass

import numpy as np

from surfrank_index.build.identities import Document, Identities
from surfrank_index.packing import Integers, Mask
from surfrank_index.page import IN_MENU, NOFOLLOW
from surfrank_index.runs import offsets, run_starts
from surfrank_index.store import Store

_SITE_WIDE_SHARE = 0.5
_SITE_WIDE_LEAST = 5


@dataclass(frozen=True)
class StoredLinks:
    """Every link as it was found, by the keys of its document, address and text."""

    documents: Integers
    addresses: Integers
    texts: Integers
    flags: Integers


@dataclass(frozen=True)
class CountedLinks:
    """The links from one page to another that may be followed. A label is `target << 32 | the key of the text`."""

    sources: Integers
    labels: Integers
    in_menu: Mask


@dataclass(frozen=True)
class IncomingTexts:
    """Page p is linked by the texts `keys[bounds[p]:bounds[p + 1]]`, of `texts`."""

    bounds: Integers
    keys: Integers
    texts: list[str]

    def of(self, page: int) -> list[str]:
        return [self.texts[key] for key in self.keys[self.bounds[page] : self.bounds[page + 1]].tolist()]


def repeats(times: Integers) -> Integers:
    """How often a text that `times` pages link by is indexed: 1 + log2, so that a menu doesn't drown other links."""
    return np.frexp(times)[1]


def read_links(store: Store) -> StoredLinks:
    documents, triples = [np.empty(0, np.int32)], [np.empty((0, 3), np.int32)]
    cursor = store.sql.execute("SELECT document, CAST(links AS BLOB) FROM outlinks WHERE links != '[]'")
    while rows := cursor.fetchmany(2000):
        keys, lists = zip(*rows, strict=True)
        documents.append(np.repeat(np.array(keys, np.int32), [links.count(b"[") - 1 for links in lists]))
        triples.append(np.fromstring(b",".join(lists).translate(None, b"[]"), np.int32, sep=",").reshape(-1, 3))
    return StoredLinks(np.concatenate(documents), *np.concatenate(triples).T)


def write_graph(
    store: Store, links: StoredLinks, identities: Identities, addresses: list[str], texts: list[str]
) -> IncomingTexts:
    size = len(identities.pages)
    documents = np.array([page.key if (page := identities.find(address)) else 0 for address in addresses], np.int64)
    tidy_tables(store, links, documents, len(texts))
    numbers = page_numbers(identities.pages, links)
    counted = counted_links(links, numbers, numbers[documents])
    labels, label_of, times = np.unique(counted.labels, return_inverse=True, return_counts=True)
    store_graph(store, *graph_rows(counted, is_site_wide(times, size)[label_of], 0, size))
    return incoming_texts(labels, times, size, texts)


def page_numbers(pages: list[Document], links: StoredLinks, first: int = 0) -> Integers:
    """Each document's page number, or -1, by its key. No document has key 0, so that stands for none."""
    keys = np.array([page.key for page in pages], np.int64)
    numbers = np.full(max(keys.max(initial=0), links.documents.max(initial=0)) + 1, -1, np.int32)
    numbers[keys] = np.arange(first, first + len(pages))
    return numbers


def counted_links(links: StoredLinks, of_document: Integers, of_address: Integers) -> CountedLinks:
    """The arguments give the page number, or -1, for the key of each document and of each address."""
    sources, targets = of_document[links.documents], of_address[links.addresses]
    counted = (sources >= 0) & (targets >= 0) & (sources != targets) & (links.flags & NOFOLLOW == 0)
    labels = targets[counted].astype(np.int64) << 32 | links.texts[counted]
    return CountedLinks(sources[counted].astype(np.int64), labels, links.flags[counted] & IN_MENU > 0)


def is_site_wide(times: Integers, size: int) -> Mask:
    """Whether a label that stands so many times among `size` pages is part of the site's furniture."""
    return times >= max(_SITE_WIDE_LEAST, _SITE_WIDE_SHARE * size)


def graph_rows(links: CountedLinks, site_wide: Mask, first: int, size: int) -> tuple[Integers, Integers, Mask]:
    """For the `size` pages from number `first`: indptr, indices, and whether each link is navigational."""
    edges = (links.sources - first) << 32 | (links.labels >> 32) << 1 | (site_wide | links.in_menu)
    edges.sort()
    edges = edges[run_starts(edges >> 1)]  # of a page's links to another, one in its main text comes first
    indices = ((edges & 0xFFFFFFFF) >> 1).astype(np.int32)
    return offsets(np.bincount(edges >> 32, minlength=size)), indices, (edges & 1).astype(np.bool_)


def store_graph(store: Store, indptr: Integers, indices: Integers, navigational: Mask) -> None:
    store.put_array("graph/indptr", indptr)
    store.put_array("graph/indices", indices)
    store.put_array("graph/navigational", navigational)
    store.put("links", len(indices))


def incoming_texts(labels: Integers, times: Integers, size: int, texts: list[str]) -> IncomingTexts:
    """From sorted, distinct labels and how often each stands."""
    labels = np.repeat(labels, repeats(times))
    return IncomingTexts(offsets(np.bincount(labels >> 32, minlength=size)), labels & 0xFFFFFFFF, texts)


def tidy_tables(store: Store, links: StoredLinks, documents: Integers, texts: int) -> None:
    """Drop what no link uses. Each address gets the key of its document, or none for 0, for those who use SQL."""
    _drop_unused(store, "link_texts", links.texts, texts)
    _drop_unused(store, "addresses", links.addresses, len(documents))
    found = documents.tolist()
    stored = store.sql.execute("SELECT key, ifnull(document, 0) FROM addresses")
    changed = [(found[key] or None, key) for key, document in stored if found[key] != document]
    store.sql.executemany("UPDATE addresses SET document = ? WHERE key = ?", changed)


def _drop_unused(store: Store, table: str, used: Integers, size: int) -> None:
    unused = np.flatnonzero(np.bincount(used, minlength=size) == 0)
    store.sql.executemany(f"DELETE FROM {table} WHERE key = ?", zip(unused.tolist()))
