"""Stored links to the link graph, and to the texts that each page is linked by."""

from dataclasses import dataclass

import numpy as np

from surfrank_index.build.identities import Identities
from surfrank_index.packing import Integers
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
    keys = np.array([page.key for page in identities.pages], np.int64)
    numbers = np.full(max(keys.max(initial=0), links.documents.max(initial=0)) + 1, -1, np.int32)
    numbers[keys] = np.arange(size)  # no document has key 0, so that stands for none
    sources = numbers[links.documents]
    targets = numbers[_resolve(store, links, identities, addresses)][links.addresses]
    _drop_unused(store, "link_texts", links.texts, len(texts))
    counted = (sources >= 0) & (targets >= 0) & (sources != targets) & (links.flags & NOFOLLOW == 0)
    sources, targets = sources[counted].astype(np.int64), targets[counted].astype(np.int64)

    labels, label_of, times = np.unique(targets << 32 | links.texts[counted], return_inverse=True, return_counts=True)
    site_wide = times >= max(_SITE_WIDE_LEAST, _SITE_WIDE_SHARE * size)
    navigational = site_wide[label_of] | (links.flags[counted] & IN_MENU > 0)
    edges = sources << 32 | targets << 1 | navigational
    edges.sort()
    edges = edges[run_starts(edges >> 1)]  # of a page's links to another, one in its main text comes first
    store.put_array("graph/indptr", offsets(np.bincount(edges >> 32, minlength=size)))
    store.put_array("graph/indices", ((edges & 0xFFFFFFFF) >> 1).astype(np.int32))
    store.put_array("graph/navigational", (edges & 1).astype(np.bool_))
    store.put("links", len(edges))

    labels = np.repeat(labels, repeats(times))
    return IncomingTexts(offsets(np.bincount(labels >> 32, minlength=size)), labels & 0xFFFFFFFF, texts)


def _resolve(store: Store, links: StoredLinks, identities: Identities, addresses: list[str]) -> Integers:
    """The key of the document behind each address, or 0. The table gets it too, for those who read it with SQL."""
    _drop_unused(store, "addresses", links.addresses, len(addresses))
    documents, changed = np.zeros(len(addresses), np.int64), []
    for key, address, stored in store.sql.execute("SELECT key, address, document FROM addresses"):
        page = identities.find(address)
        found = page.key if page else None
        documents[key] = found or 0
        if found != stored:
            changed.append((found, key))
    store.sql.executemany("UPDATE addresses SET document = ? WHERE key = ?", changed)
    return documents


def _drop_unused(store: Store, table: str, used: Integers, size: int) -> None:
    unused = np.flatnonzero(np.bincount(used, minlength=size) == 0)
    store.sql.executemany(f"DELETE FROM {table} WHERE key = ?", zip(unused.tolist()))
