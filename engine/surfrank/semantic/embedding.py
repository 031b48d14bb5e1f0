"""Keeping an index's sentence vectors in step with its pages.

The arrays under `embedding/` have an entry for each section, in page order: its `pages` number, its `places` in that
page, the `keys` of its text, and the `sizes` of its share of `codes`, which holds a vector for each passage.
"""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np

from surfrank.semantic.encoder import Codes, Encoder
from surfrank.semantic.files import DEFAULT_MODEL, full_name
from surfrank_index.build.intake import hash_of
from surfrank_index.contents import Content
from surfrank_index.reader import Reader
from surfrank_index.store import Store
from surfrank_index.workers import cores

Progress = Callable[[int, int], None]
_PAGES_AT_ONCE = 32


class Part(NamedTuple):
    """A section as the model reads it."""

    place: int  # 0 is the top of the page, 1 its first heading
    label: str
    text: str

    @property
    def key(self) -> int:
        return hash_of(f"{self.label}\0{self.text}".encode())


def prepare_embedding(store: Store, embed: bool | str | os.PathLike[str] | None) -> Callable[[Progress], None] | None:
    """Load the model now, so that a missing one fails before the crawl. Call what is returned after the postings.

    `embed` is a model's name or folder; True, for the index's model or else the default; False, to drop the vectors;
    or None, to go on as before.
    """
    earlier = store.get("embedding") or {}
    if embed is False or (embed is None and not earlier):
        store.drop_arrays("embedding")
        store.put("embedding", None)
        return None
    model = earlier.get("model", DEFAULT_MODEL) if embed is None or embed is True else full_name(os.fspath(embed))
    return partial(_embed, store, Encoder(model))


def parts(title: str, content: Content) -> Iterator[Part]:
    """Each section that has text, labelled with the page's title and its heading. Bare headings join the next label."""
    headings: list[str] = []
    found = False
    for place, (_, heading, body) in enumerate(content.split()):
        headings.append(heading.strip())
        if text := " ".join(body.split()):
            yield Part(place, _label([title, *headings]), text)
            headings, found = [], True
    if any(headings) or (title and not found):
        yield Part(len(content.sections), title, _label(headings))


def _label(names: list[str]) -> str:
    return " ".join(f"{name.rstrip('.')}." for name in dict.fromkeys(names) if name)


def _embed(store: Store, encoder: Encoder, progress: Progress) -> None:
    reader, known = Reader([store]), _stored(store, encoder)
    sections: list[tuple[int, int, int]] = []
    pool = ThreadPoolExecutor(cores())
    try:
        for first in range(0, reader.size, _PAGES_AT_ONCE):
            progress(first, reader.size)
            fresh = {}
            for page in range(first, min(first + _PAGES_AT_ONCE, reader.size)):
                for part in parts(reader.page(page).title, reader.content(page)):
                    sections.append((page, part.place, key := part.key))
                    if key not in known and key not in fresh:
                        fresh[key] = pool.submit(encoder.section, part.label, part.text)
            known |= {key: future.result() for key, future in fresh.items()}
    finally:
        pool.shutdown(cancel_futures=True)
    progress(reader.size, reader.size)

    pages, places, keys = np.array(sections, np.int64).reshape(-1, 3).T
    codes = [known[key] for key in keys.tolist()]
    store.put_array("embedding/pages", pages.astype(np.int32))
    store.put_array("embedding/places", places.astype(np.int32))
    store.put_array("embedding/keys", keys)
    store.put_array("embedding/sizes", np.array([len(rows) for rows in codes], np.int32))
    store.put_array("embedding/codes", np.concatenate([np.empty((0, encoder.width), np.int8), *codes]))
    store.put("embedding", encoder.identity)


def _stored(store: Store, encoder: Encoder) -> dict[int, Codes]:
    """The vectors of each section that this very model has read before."""
    if (store.get("embedding") or {}).get("checksum") != encoder.identity["checksum"]:
        return {}
    codes = store.array("embedding/codes").reshape(-1, encoder.width)
    rows = np.split(codes, np.cumsum(store.array("embedding/sizes")))[:-1]
    return dict(zip(store.array("embedding/keys").tolist(), rows, strict=True))
