"""The course of a crawl: the start URLs, their links level by level, and then what only sitemaps name."""

import logging
import warnings
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from surfrank_crawler.options import Known, Options
from surfrank_crawler.urls import normalise
from surfrank_crawler.web import versions
from surfrank_crawler.web.access import Access
from surfrank_crawler.web.frontier import Frontier, Visit
from surfrank_crawler.web.journal import Journal
from surfrank_crawler.web.network import Network
from surfrank_crawler.web.pipeline import WINDOW, Outcome, Pipeline
from surfrank_crawler.web.remedies import explain
from surfrank_crawler.web.scope import Scope, folder, origin, same_site
from surfrank_crawler.web.sitemaps import parse_sitemap
from surfrank_crawler.web.traps import Trail
from surfrank_index.errors import SurfrankError, SurfrankWarning
from surfrank_index.page import NOFOLLOW, Event, Fate, Page

SITEMAP_NESTING = 3  # the protocol allows one index above the sitemaps, and real sites add another


def walk(urls: Sequence[str], options: Options, known: Known, path: Path) -> Iterator[Event]:
    access, scope = Access(list(urls), options), Scope(options.allow_hosts)
    with (
        closing(Journal(path, urls, options)) as journal,
        closing(Network(options, access, scope, journal)) as network,
    ):
        yield from _Crawl(options, known, scope, network, journal).run(access.starts)


class _Crawl:
    def __init__(self, options: Options, known: Known, scope: Scope, network: Network, journal: Journal) -> None:
        self._results = 0
        self._options, self._known, self._scope = options, known, scope
        self._network, self._journal = network, journal
        self._pipeline = Pipeline(options, known, network, journal)
        self._frontier = Frontier(options, scope)
        self._limit = options.max_pages or float("inf")

    def run(self, starts: list[str]) -> Iterator[Event]:
        opened: dict[str, Outcome] = {}
        ends = {start: self._open(start, opened) for start in starts}
        failures = {start: end for start, end in ends.items() if isinstance(end, Fate)}
        if failures and len(failures) == len(starts):
            if not any(fate.passing for fate in failures.values()):
                self._journal.discard()
            others = f" The other {len(starts) - 1} start URL(s) failed too." if len(starts) > 1 else ""
            raise SurfrankError(f"no pages indexed: {explain(starts[0], failures[starts[0]])}{others}")
        for start, fate in failures.items():
            warnings.warn(explain(start, fate), SurfrankWarning, stacklevel=1)
        self._frontier.settled.update(opened)
        for outcome in opened.values():
            if self._results < self._limit:
                yield from self._digest(outcome, is_start=True)
            else:
                self._frontier.level.append(outcome.visit)
        yield from self._follow_links()
        if self._options.depth is None and self._results < self._limit:
            whole = yield from self._read_sitemaps()
            yield from self._follow_links()
            if not whole:  # pages that only a sitemap names must outlive its bad day
                yield from self._frontier.follow([id for id in self._known.ids() if id in self._scope], 1, Trail())
                yield from self._follow_links()
        for start, fate in failures.items():
            if fate.passing:
                yield from self._keep_site(start, fate)
        yield from self._frontier.remains()
        if not self._results:  # the user will mend the site, and must then see it afresh
            self._journal.discard()

    def _open(self, start: str, opened: dict[str, Outcome]) -> str | Fate:
        """Follow a start URL's redirects, and set the scope by where they end. Return that address, or the failure."""
        visit = Visit(start)
        while True:
            if visit.url not in opened:
                self._pipeline.add(visit)
                opened[visit.url] = self._pipeline.take()[0]
            outcome = opened[visit.url]
            target = _redirect(outcome)
            if not target:
                break
            if fate := self._frontier.endless(visit, target):
                return fate
            if not (same_site(start, target) or self._scope.allows_host(target)):
                return Fate(target, "out of scope")
            visit = Visit(target, via=(*visit.via, visit.url))
        if isinstance(outcome.event, Fate):
            return outcome.event
        self._scope.add(start, visit.url)
        if not (start in self._scope or folder(visit.url) == start + "/"):
            logging.getLogger("surfrank").info("%s redirects to %s: crawling from there.", start, visit.url)
        return visit.url

    def _follow_links(self) -> Iterator[Event]:
        frontier, pipeline = self._frontier, self._pipeline
        while self._results < self._limit and (pipeline.pending or frontier.level or frontier.descend()):
            while frontier.level and pipeline.pending < min(WINDOW, self._limit - self._results):
                pipeline.add(frontier.level.popleft())
            for outcome in pipeline.take():
                yield from self._digest(outcome)

    def _digest(self, outcome: Outcome, *, is_start: bool = False) -> Iterator[Event]:
        """Yield a visit's event, and queue the addresses that it leads to."""
        visit, event, version = outcome
        redirect = _redirect(outcome)
        if redirect and (endless := self._frontier.endless(visit, redirect)):
            yield endless
            return
        targets: list[str] = []
        if isinstance(event, Page) and version:
            links = event.links
            targets = [url for url, flags in zip(links.targets, links.flags, strict=True) if not flags & NOFOLLOW]
            version = version._replace(
                result=not (event.noindex or redirect),
                barren=self._frontier.traps.is_barren(event.text),
                redirect=redirect,
                via=visit.via,
                nofollow=tuple(sorted(set(links.targets).difference(targets))),
            )
            event = replace(event, version=version.encode())
        elif isinstance(event, Fate) and not event.passing:
            version = None
        elif version or self._known.version(visit.url) is not None:
            targets = self._known.targets(visit.url)
        elif isinstance(event, Fate) and (redirect := self._former_redirects.get(visit.url, "")):
            event = event._replace(target=redirect)
        if is_start and version and (fate := self._options.excludes(visit.url)):  # it is read for its links alone
            event, version = fate, version._replace(result=False)
        yield event
        if redirect:
            yield from self._frontier.redirect(visit, redirect)
        trail = visit.trail
        if version:
            self._results += version.result
            self._frontier.note_nofollow(version.nofollow, visit.url)
            trail = self._frontier.traps.extend(trail, visit.url, version.barren)
        yield from self._frontier.follow(targets, visit.depth + 1, trail)

    @cached_property
    def _former_redirects(self) -> dict[str, str]:
        """Where addresses led last time, so that a page outlives the passing failure of a redirect to it."""
        ids = [id for id in self._known.ids() if id in self._scope]
        stored = ((id, versions.decode(self._known.version(id), self._options)) for id in ids)
        return {source: id for id, version in stored if version for source in version.via}

    def _read_sitemaps(self) -> Generator[Fate, None, bool]:
        """Queue what the sitemaps list. Return whether all of them could be asked."""
        queue: deque[tuple[str, int, bool]] = deque()  # address, nesting, and whether the site named it
        for start in self._scope.folders:
            robots = self._network.run(self._network.robots(start)).result()
            named = [url for entry in robots.sitemaps if (url := normalise(entry, origin(start) + "/robots.txt"))]
            usual = [start + "sitemap.xml"]
            if not any(map(self._scope.has_host, named)):
                usual.append(origin(start) + "/sitemap.xml")
            queue.extend((url, 1, True) for url in named)
            queue.extend((url, 1, False) for url in usual if not robots.refuses(url))
        read: set[str] = set()
        whole = True
        while queue:
            url, nesting, is_named = queue.popleft()
            if url in read:
                continue
            read.add(url)
            if not self._scope.has_host(url):
                answer = Fate(url, "out of scope", "a sitemap on another host, port or scheme")
            elif nesting > SITEMAP_NESTING:
                answer = Fate(url, "bad sitemap", f"below more than {SITEMAP_NESTING - 1} indexes")
            else:
                reply = self._network.run(self._network.file(url, "sitemap")).result()
                sitemap = reply if isinstance(reply, Fate) else parse_sitemap(url, reply.body)
                if not isinstance(sitemap, Fate):
                    queue.extend((child, nesting + 1, True) for child in sitemap.sitemaps)
                    yield from self._frontier.follow(sitemap.pages, 1, Trail())
                    continue
                answer = sitemap._replace(id=url)
            whole &= not answer.passing
            if is_named and url not in self._frontier.settled:
                self._frontier.settled.add(url)
                yield answer
        return whole

    def _keep_site(self, start: str, fate: Fate) -> Iterator[Fate]:
        """Keep the stored pages of a site that is down. They may lie wherever its start URL used to redirect."""
        for id in list(self._known.ids()):
            if "://" in id and same_site(id, start) and id not in self._scope and id not in self._frontier.settled:
                self._frontier.settled.add(id)
                yield self._options.excludes(id) or Fate(id, fate.reason, fate.detail, passing=True)


def _redirect(outcome: Outcome) -> str:
    """Where HTTP or a meta refresh sends the visitor, or ""."""
    _, event, version = outcome
    if isinstance(event, Fate):
        return event.target
    target = event.redirect if isinstance(event, Page) else version.redirect if version else ""
    return "" if target == event.id else target
