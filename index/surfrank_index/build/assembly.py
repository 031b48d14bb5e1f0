"""The steps from stored documents to a searchable index."""

import heapq
from collections.abc import Callable

import numpy as np

from surfrank_index.build.identities import Document, Identities
from surfrank_index.build.intake import Intake
from surfrank_index.build.linking import IncomingTexts, read_links, write_graph
from surfrank_index.build.segments import write_postings
from surfrank_index.contents import unpack_content
from surfrank_index.store import Store
from surfrank_index.template import SAMPLE_PAGES, find_template


def link_pages(intake: Intake) -> tuple[list[Document], IncomingTexts]:
    """Settle which documents are pages, and write the graph between them."""
    intake.finish()
    links = read_links(intake.store)
    uses = np.bincount(links.addresses, minlength=len(intake.addresses.by_key))
    identities = Identities(intake.store, lambda id: int(uses[intake.addresses[id]]) if id in intake.addresses else 0)
    return identities.pages, write_graph(intake.store, links, identities, intake.addresses.by_key, intake.texts.by_key)


def analyse_pages(
    store: Store, pages: list[Document], incoming: IncomingTexts, *, language: str, progress: Callable[[int, int], None]
) -> None:
    write_postings(store, pages, incoming, template=_template(store, pages), language=language, progress=progress)


def _template(store: Store, pages: list[Document]) -> frozenset[str]:
    # Sampling by hash picks the same pages however they were fetched, and nearly the same after an update.
    sample = heapq.nsmallest(SAMPLE_PAGES, ((page.text_hash, page.key) for page in pages if page.type == "html"))
    query = "SELECT content FROM contents WHERE document = ?"
    return find_template([unpack_content(store.sql.execute(query, (key,)).fetchone()[0]) for _, key in sample])
