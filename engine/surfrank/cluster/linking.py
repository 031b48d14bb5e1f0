"""The link graph across shards, and the texts that each page is linked by."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from scipy.sparse import csr_array

from surfrank.cluster.blocks import Rows
from surfrank.cluster.directory import Answer, Question, follow, home_of
from surfrank.cluster.drafts import Draft
from surfrank.cluster.identities import pages_of
from surfrank.cluster.parts import Parts, Spread
from surfrank_index.build.linking import (
    CountedLinks,
    IncomingTexts,
    counted_links,
    graph_rows,
    incoming_texts,
    is_site_wide,
    page_numbers,
    read_links,
)
from surfrank_index.packing import Integers, Mask
from surfrank_index.page import Fate
from surfrank_index.store import Store

_TEXT = 0xFFFFFFFF  # the part of a label that is its text's key


@dataclass(frozen=True)
class Outgoing:
    """One shard's links, between page numbers of the whole collection."""

    links: CountedLinks
    texts: list[str]
    documents: Integers  # for each address, the key of its page if that lies in this shard, or 0

    def site_wide(self, labels: list[tuple[int, str]]) -> Mask:
        keys = {text: key for key, text in enumerate(self.texts)}
        return np.isin(self.links.labels, [page << 32 | keys[text] for page, text in labels if text in keys])


class Labels(NamedTuple):
    """Distinct pairs of a target and a text, and how many pages link so."""

    labels: Integers
    times: Integers
    texts: list[str]

    def incoming(self, first: int, size: int) -> IncomingTexts:
        return incoming_texts(self.labels - (first << 32), self.times, size, self.texts)


class Linked(NamedTuple):
    outgoing: Spread[Outgoing]
    incoming: Spread[Labels]
    site_wide: Spread[tuple[int, str]]  # every shard has them all; there are at most twice a mean page's links
    rows: Spread[Rows]


def link_shards(parts: Parts, drafts: list[Draft], hidden: Spread[Fate], firsts: list[int]) -> Linked:
    """`firsts` has the number of each shard's first page, and then the number of pages."""
    answers = follow(parts, drafts, hidden, parts.send(partial(_ask, drafts=drafts)))
    outgoing = parts.keep(partial(_outgoing, drafts=drafts, firsts=firsts), hidden, answers).cached()
    incoming = parts.keep(_add_up, parts.send(partial(_labels, firsts=firsts), outgoing)).cached()
    site_wide = parts.send(partial(_site_wide, firsts=firsts), incoming)
    return Linked(outgoing, incoming, site_wide, parts.keep(partial(_rows, firsts=firsts), outgoing))


def _strings(store: Store, table: str, column: str) -> list[str]:
    """By key: a new file numbers them from 0."""
    return [string for (string,) in store.sql.execute(f"SELECT {column} FROM {table} ORDER BY key")]


def _ask(shard: int, *, drafts: list[Draft]) -> Iterator[tuple[int, Question]]:
    with drafts[shard].opened() as store:
        for key, address in enumerate(_strings(store, "addresses", "address")):
            yield home_of(address, len(drafts)), Question(shard, key, (address,))


def _outgoing(
    shard: int, hidden: list[Fate], answers: list[Answer], *, drafts: list[Draft], firsts: list[int]
) -> Iterator[Outgoing]:
    with drafts[shard].opened() as store:
        links, pages, texts = read_links(store), pages_of(store, hidden), _strings(store, "link_texts", "text")
        (addresses,) = store.sql.execute("SELECT count(*) FROM addresses").fetchone()
    numbers, documents = np.full(addresses, -1, np.int32), np.zeros(addresses, np.int64)
    for answer in answers:
        numbers[answer.key] = firsts[answer.shard] + answer.place
        documents[answer.key] = answer.document if answer.shard == shard else 0
    yield Outgoing(counted_links(links, page_numbers(pages, links, firsts[shard]), numbers), texts, documents)


def _labels(_: int, outgoing: list[Outgoing], *, firsts: list[int]) -> Iterator[tuple[int, Labels]]:
    (own,) = outgoing
    labels, times = np.unique(own.links.labels, return_counts=True)
    for to, (start, end) in enumerate(pairwise(np.searchsorted(labels >> 32, firsts))):
        if start < end:
            used, keys = np.unique(labels[start:end] & _TEXT, return_inverse=True)
            yield to, Labels(labels[start:end] & ~_TEXT | keys, times[start:end], [own.texts[key] for key in used])


def _add_up(_: int, arrived: list[Labels]) -> Iterator[Labels]:
    texts = sorted({text for sent in arrived for text in sent.texts})
    keys = {text: key for key, text in enumerate(texts)}
    labels, times = [np.empty(0, np.int64)], [np.empty(0, np.int64)]
    for sent in arrived:
        labels.append(sent.labels & ~_TEXT | np.array([keys[text] for text in sent.texts])[sent.labels & _TEXT])
        times.append(sent.times)
    distinct, places = np.unique(np.concatenate(labels), return_inverse=True)
    yield Labels(distinct, np.bincount(places, np.concatenate(times)).astype(np.int64), texts)


def _site_wide(_: int, incoming: list[Labels], *, firsts: list[int]) -> Iterator[tuple[int, tuple[int, str]]]:
    ((labels, times, texts),) = incoming
    for label in labels[is_site_wide(times, firsts[-1])].tolist():
        yield from ((to, (label >> 32, texts[label & _TEXT])) for to in range(len(firsts) - 1))


def _rows(shard: int, outgoing: list[Outgoing], *, firsts: list[int]) -> Iterator[Rows]:
    links, first, end = outgoing[0].links, firsts[shard], firsts[shard + 1]
    indptr, indices, _ = graph_rows(links, links.in_menu, first, end - first)
    names = np.union1d(indices, np.arange(first, end))
    columns = np.searchsorted(names, indices)
    entries = np.ones(len(indices), np.bool_), columns.astype(np.int32), indptr.astype(np.int32)
    yield Rows(pa.array(names), np.searchsorted(names, firsts).tolist(), csr_array(entries, (end - first, len(names))))
