"""Which stored documents are pages in their own right, and which page each address leads to."""

from collections import defaultdict
from collections.abc import Callable
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from surfrank_index.build.intake import record_fates
from surfrank_index.contents import unpack_content
from surfrank_index.page import Fate
from surfrank_index.store import Store

LONGEST_REDIRECT_CHAIN = 20
_SAME_TEXT = 0.8  # the share of word pairs that a page must have in common with its canonical
_DEFAULT_FILES = ("index.html", "index.htm", "index.md")


class Document(NamedTuple):
    key: int
    id: str
    url: str
    language: str
    type: str
    canonical: str
    redirect: str
    noindex: int
    characters: int
    text_hash: int
    page_hash: int


class Identities:
    """`pages` are the documents that searches may find, sorted by id. A page's number is its place there."""

    def __init__(self, store: Store, times_linked: Callable[[str], int]) -> None:
        self.store = store
        rows = store.sql.execute(f"SELECT {', '.join(Document._fields)} FROM documents ORDER BY id")
        documents = list(map(Document._make, rows))
        self._documents = {document.url: document for document in documents if document.url}
        self._documents.update((document.id, document) for document in documents)
        self._moved: dict[str, str] = dict(store.sql.execute("SELECT id, target FROM fates WHERE target != ''"))
        self._hidden: dict[str, Fate] = {}

        for document in documents:
            if document.redirect:
                self._hide(Fate(document.id, "redirect", "by meta refresh", document.redirect))
            elif document.noindex:
                self._hide(Fate(document.id, "noindex", "the page asks not to be indexed"))
        self._merge_copies(documents, times_linked)
        self._merge_canonicals(documents)
        record_fates(store, self._hidden.values())
        self.pages = [document for document in documents if document.id not in self._hidden]

    def find(self, address: str) -> Document | None:
        """The page behind an address, through any redirects and duplicates."""
        for _ in range(LONGEST_REDIRECT_CHAIN):
            if address not in self._documents and address not in self._moved:
                known = (
                    other for other in other_spellings(address) if other in self._documents or other in self._moved
                )
                address = next(known, "")
            if document := self._documents.get(address):
                if document.id not in self._hidden:
                    return document
                address = document.id
            if not (address := self._moved.get(address, "")):
                break
        return None

    def _hide(self, fate: Fate) -> None:
        self._hidden[fate.id] = fate
        self._moved[fate.id] = fate.target

    def _merge_copies(self, documents: list[Document], times_linked: Callable[[str], int]) -> None:
        first: dict[int, Document] = {}
        copies: dict[int, list[Document]] = defaultdict(list)
        for document in documents:
            # Judgments name records one by one, so equal ones stay apart.
            mergeable = document.type != "record" and document.characters and document.id not in self._hidden
            if mergeable and first.setdefault(document.text_hash, document) is not document:
                copies[document.text_hash].append(document)
        for text_hash, group in copies.items():
            group.append(first[text_hash])
            named = {document.canonical for document in group}
            kept = min(group, key=lambda document: preference(document.id, named, times_linked(document.id)))
            for document in group:
                if document is not kept:
                    self._hide(Fate(document.id, "duplicate", "the same text", kept.id))

    def _merge_canonicals(self, documents: list[Document]) -> None:
        @lru_cache(maxsize=16)
        def text(key: int) -> set[tuple[str, str]]:
            (packed,) = self.store.sql.execute("SELECT content FROM contents WHERE document = ?", (key,)).fetchone()
            return word_pairs(unpack_content(packed).text)

        for document in documents:
            if document.canonical and document.id not in self._hidden:
                named = self.find(document.canonical)
                if named and named is not document and much_the_same(text(document.key), text(named.key)):
                    self._hide(Fate(document.id, "duplicate", "its canonical link names that page", named.id))


def preference(page_id: str, canonicals: set[str], times_linked: int) -> tuple[bool, bool, int, int, str]:
    """Among copies, the one that sorts first by this is kept: the site's own name for the page, as far as it shows."""
    return page_id not in canonicals, "?" in page_id, -times_linked, len(page_id), page_id


def other_spellings(address: str) -> list[str]:
    """What else a server or a folder may call the page at an address."""
    if address.endswith("/"):
        return [address + name for name in _DEFAULT_FILES]
    folder, slash, name = address.rpartition("/")
    if name in _DEFAULT_FILES:
        return [folder + slash]
    return [] if "://" in address else [f"{address}.html", *other_spellings(f"{address}/")]


def word_pairs(text: str) -> set[tuple[str, str]]:
    return set(pairwise(["", *text.split()]))


def much_the_same(one: set[tuple[str, str]], other: set[tuple[str, str]]) -> bool:
    shared = len(one & other)
    return shared > 0 and shared >= _SAME_TEXT * (len(one) + len(other) - shared)
