"""Each shard's documents, stored by the code for one machine in a working file that the later steps read."""

import heapq
import uuid
import zlib
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from typing import NamedTuple

from surfrank.cluster.parts import Parts, Spread, range_bounds, sample_size
from surfrank.cluster.reading import Ordered
from surfrank_crawler.archives import Place
from surfrank_crawler.documents import DAMAGED
from surfrank_index.build.intake import Intake
from surfrank_index.draft import draft
from surfrank_index.page import Page
from surfrank_index.store import Store, explained, open_store

EXAMPLES = 5


class Draft(NamedTuple):
    path: Path
    canonicals: int  # documents that name another address as their canonical
    damaged: list[tuple[str, str]]  # a few places, with what is wrong
    repeated: list[str]  # a few ids that stood twice

    @contextmanager
    def opened(self) -> Iterator[Store]:
        with explained(self.path), closing(open_store(self.path)) as store:
            yield store


def store_drafts(parts: Parts, events: Spread[Ordered], work: Path) -> tuple[list[str], list[Draft]]:
    """The first id of each shard but the first, and the drafts. With fewer pages than parts, there are fewer."""
    from pyspark import StorageLevel

    parsed = events.items().persist(StorageLevel.DISK_ONLY)
    size = sample_size(parts.count, parsed.getNumPartitions())
    bounds = range_bounds(parsed.mapPartitions(partial(_sample, size=size)).collect(), parts.count)
    shards = Parts(parts.context, len(bounds) + 1)
    dealt = shards.deal(parsed, lambda ordered: [(bisect_right(bounds, ordered[1].id), ordered)])
    drafts = dealt.items().mapPartitions(partial(_store, work=work)).collect()
    parsed.unpersist()
    return bounds, drafts


def attempt_in(work: Path) -> Path:
    """A new name, since a task may run twice, even at one time. The driver hears of only one of its files."""
    return work / f"{uuid.uuid4().hex}.db"


def _sample(events: Iterable[Ordered], size: int) -> Iterator[tuple[list[str], int]]:
    ids = [event.id for _, event in events if isinstance(event, Page) and not (event.redirect or event.noindex)]
    yield heapq.nsmallest(size, ids, key=lambda page_id: zlib.crc32(page_id.encode())), len(ids)


def _store(events: Iterable[Ordered], work: Path) -> Iterator[Draft]:
    path, repeated = attempt_in(work), set()
    latest: dict[tuple[bool, str], Place] = {}
    with draft(path, create=True) as store:
        intake = Intake(store)
        for place, event in events:
            is_page = isinstance(event, Page)
            if is_page and event.id in intake.current:
                repeated.add(event.id)
            if place >= latest.get((is_page, event.id), place):
                latest[is_page, event.id] = place
                intake.take(event)
        intake.finish()
        (canonicals,) = store.sql.execute("SELECT count(*) FROM documents WHERE canonical NOT IN ('', id)").fetchone()
        damaged = store.sql.execute("SELECT id, detail FROM fates WHERE reason = ? LIMIT ?", (DAMAGED, EXAMPLES))
        found = Draft(path, canonicals, damaged.fetchall(), sorted(repeated)[:EXAMPLES])
    yield found
