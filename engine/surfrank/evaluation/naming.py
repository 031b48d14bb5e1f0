"""The names that judgments and runs give to pages, and the ids that they stand for."""

import os
import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import cached_property
from urllib.parse import quote, unquote

_ORIGIN = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*://[^/?#]*/?")


def as_column(name: str) -> str:
    """A name that stays one column in a TREC file, whatever its separator is taken to be."""
    return re.sub(r'\s|^[#"]|\ufeff', lambda match: quote(match[0]), name)


class PageNames:
    """Finds a page by its id, its URL, or its path below the site's root or the crawl's start folder."""

    def __init__(self, ids: Sequence[str], urls: Sequence[str] = ()) -> None:
        self._ids = ids
        self._urls = urls
        self._exact = set(ids)

    def resolve(self, names: Iterable[str]) -> dict[str, str]:
        """The id of each name that has one."""
        wanted = set(names)
        found = {name: name for name in wanted & self._exact}
        if keys := {name: _key(name) for name in wanted - self._exact}:
            # One reading of "path" holds for the whole file: the one that finds most goes first.
            for table in sorted(self._tables, key=lambda table: -sum(key in table for key in keys.values())):
                found = {name: table[key] for name, key in keys.items() if key in table} | found
        return found

    @cached_property
    def _tables(self) -> list[dict[str, str]]:
        whole = {_key(url): page for page, url in zip(self._ids, self._urls, strict=False) if url}
        whole |= {_key(page): page for page in self._ids}
        paths = {_key(page[origin.end() :]): page for page in self._ids if (origin := _ORIGIN.match(page))}
        folders = [page[origin.end() :].rpartition("/")[0] for page in self._ids if (origin := _ORIGIN.match(page))]
        # The start folder isn't in an id, but it is one of the folders that hold every page.
        shared = os.path.commonprefix([f"{_key(folder)}/" for folder in folders]).split("/")[:-1]
        prefixes = ["/".join(shared[:depth]) for depth in range(len(shared), -1, -1)]
        below = [{path.removeprefix(prefix).lstrip("/"): page for path, page in paths.items()} for prefix in prefixes]
        return [whole, *below]


def _key(name: str) -> str:
    """What is left of a name without the ways of spelling it."""
    if name.isdecimal():
        return name.lstrip("0")
    origin = _ORIGIN.match(name)
    host = re.sub(r"^https?://|:(?:80|443)$", "", origin[0].lower().rstrip("/")) + "/" if origin else ""
    path = name[origin.end() :].partition("#")[0] if origin else name
    path = unicodedata.normalize("NFC", unquote(path)).replace("\\", "/").removeprefix("./")
    return host + re.sub(r"(?:^|/)index\.html?$", "", path).strip("/")
