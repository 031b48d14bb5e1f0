"""The pages to put before a judge: the best hits of several models."""

import zlib
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from surfrank.evaluation.naming import PageNames

if TYPE_CHECKING:
    from surfrank.site import Hit, Site

MODELS = ("default", "bm25", "crlbm")


class Pool:
    def __init__(self, site: "Site", models: Sequence[str], depth: int) -> None:
        for model in models:
            site.weights(model)  # a misspelt name fails before anyone has typed a query
        self._site, self._models, self._depth = site, models, depth
        self._names = PageNames(site.ids, site.urls)

    def unjudged(self, query: str, judged: Iterable[str]) -> list["Hit"]:
        """Shuffled, the same way every time, so that a page's place says nothing of who ranked it where."""
        done = set(self._names.resolve(judged).values())
        hits = {hit.id: hit for model in self._models for hit in self._site.search(query, n=self._depth, model=model)}
        return [hits[page] for page in sorted(hits.keys() - done, key=lambda page: (zlib.crc32(page.encode()), page))]
