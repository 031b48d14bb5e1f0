"""The addresses still to visit, a level of links at a time, and the fates of those that will not be visited."""

from collections import deque
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from surfrank_crawler.options import Options
from surfrank_crawler.web.limits import web_limits
from surfrank_crawler.web.replies import unread_suffix
from surfrank_crawler.web.scope import Scope
from surfrank_crawler.web.traps import Trail, Traps, repeats_itself
from surfrank_index.page import Fate


class Visit(NamedTuple):
    url: str
    depth: int = 0
    trail: Trail = Trail()
    via: tuple[str, ...] = ()  # the redirects that led here


class Frontier:
    def __init__(self, options: Options, scope: Scope) -> None:
        self.level: deque[Visit] = deque()
        self.limits = web_limits()
        self.traps = Traps(self.limits.barren_pages)
        self.settled: set[str] = set()  # addresses that have had their event, or are queued for it
        self._options, self._scope = options, scope
        self._next_level: dict[str, Visit] = {}
        self._put_off: dict[str, Fate] = {}  # another way to these may yet turn up

    def follow(self, urls: Iterable[str], depth: int, trail: Trail) -> Iterator[Fate]:
        """Queue links for the next level. Sorted, since a stored page's links may come back in another order."""
        for url in sorted(set(urls) - self.settled):
            if fate := self._refusal(url):
                self._settle(url)
                yield fate
            elif self._options.depth is not None and depth > self._options.depth:
                self._put_off[url] = Fate(url, "too deep", f"beyond --depth {self._options.depth}")
            elif not self.traps.affords(trail):
                detail = f"{self.limits.barren_pages:,} pages from {trail.stem} said nothing new"
                self._put_off[url] = Fate(url, "trap", detail + ": see SURFRANK_MAX_BARREN_PAGES")
            else:
                self._settle(url)
                self._next_level[url] = Visit(url, depth, trail)

    def redirect(self, source: Visit, url: str) -> Iterator[Fate]:
        """Queue a redirect's target for this level: it is no further from the start than its source."""
        if self._next_level.pop(url, None) or url not in self.settled:
            self._settle(url)
            if fate := self._refusal(url):
                yield fate
            else:
                self.level.append(source._replace(url=url, via=(*source.via, source.url)))

    def endless(self, visit: Visit, target: str) -> Fate | None:
        """Why a redirect is not to be followed, if it isn't."""
        if target in visit.via:
            return Fate(visit.url, "redirect loop", f"it redirects back to {target}")
        if len(visit.via) >= self.limits.redirects:
            return Fate(visit.url, "too many redirects", f"over {len(visit.via)} in a row: see SURFRANK_MAX_REDIRECTS")
        return None

    def note_nofollow(self, urls: Iterable[str], source: str) -> None:
        for url in urls:
            if url not in self.settled and url not in self._put_off:
                self._put_off[url] = self._refusal(url) or Fate(url, "nofollow", f"linked as nofollow from {source}")

    def descend(self) -> bool:
        """Move on to the next level, if it has anything."""
        self.level.extend(self._next_level.values())
        self._next_level.clear()
        return bool(self.level)

    def remains(self) -> Iterator[Fate]:
        self.descend()
        for visit in self.level:
            yield Fate(visit.url, "page limit", f"beyond --max-pages {self._options.max_pages}")
        yield from (fate for url, fate in self._put_off.items() if url not in self.settled)

    def _settle(self, url: str) -> None:
        self.settled.add(url)
        self._put_off.pop(url, None)

    def _refusal(self, url: str) -> Fate | None:
        if url not in self._scope:
            if self._scope.has_host(url):
                return Fate(url, "out of scope", "not below the folder of a start URL")
            return Fate(url, "out of scope", "on another host, port or scheme, which --allow-host could add")
        if len(url) > self.limits.url_length:
            return Fate(url, "URL too long", f"over {self.limits.url_length:,} characters: see SURFRANK_MAX_URL_LENGTH")
        if fate := self._options.excludes(url) or unread_suffix(url):
            return fate
        if repeats_itself(url, self.limits.repeats):
            return Fate(url, "trap", "its address repeats itself: see SURFRANK_MAX_REPEATS")
        return None
