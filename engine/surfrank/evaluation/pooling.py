"""The pages to put before a judge: the best hits of several models."""

import zlib
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from surfrank.evaluation.naming import PageNames

if TYPE_CHECKING:
    from surfrank.query.results import Hit
    from surfrank.site import Site

MODELS = ("default", "bm25", "crlbm")


class Pool:
    def __init__(self, site: "Site", models: Sequence[str], depth: int) -> None:
        for model in models:
            site.weights(model)  # a misspelt name fails before anyone has typed a query
        self._site, self._models, self._depth = site, models, depth
        self._names = PageNames.of(site)

    def unjudged(self, query: str, judged: Iterable[str]) -> list["Hit"]:
        """Shuffled, the same way every time, so that a page's place says nothing of who ranked it where."""
        done = set(self._names.resolve(judged).values())
        searches = (self._site.search(query, n=self._depth, model=model, syntax=False) for model in self._models)
        hits = {hit.id: hit for found in searches for hit in found}
        return [hits[page] for page in sorted(hits.keys() - done, key=lambda page: (zlib.crc32(page.encode()), page))]
