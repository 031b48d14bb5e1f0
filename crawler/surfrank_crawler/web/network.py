"""The thread that fetches. It has its own event loop, so it runs on while the caller works, in a notebook too."""

import asyncio
import atexit
import logging
import threading
import warnings
from collections.abc import Coroutine
from concurrent.futures import Future
from typing import Any, TypeVar

from surfrank_crawler.options import Options
from surfrank_crawler.web import robots
from surfrank_crawler.web.access import Access
from surfrank_crawler.web.host import Host, Kind
from surfrank_crawler.web.journal import Journal
from surfrank_crawler.web.render import TABS, Renderer
from surfrank_crawler.web.replies import Reply, status_fate
from surfrank_crawler.web.robots import Robots, parse_robots
from surfrank_crawler.web.scope import Scope, authority, origin
from surfrank_crawler.web.versions import Version
from surfrank_index.errors import SurfrankWarning
from surfrank_index.page import Fate

Result = TypeVar("Result")


class Network:
    def __init__(self, options: Options, access: Access, scope: Scope, journal: Journal) -> None:
        self._options, self._access, self._scope, self._journal = options, access, scope, journal
        self._hosts: dict[str, Host] = {}
        self._robots: dict[str, asyncio.Task[Robots]] = {}
        self._renderer = Renderer(options, self._resource) if options.render else None
        self._tabs = asyncio.Semaphore(min(TABS, options.concurrency or TABS))
        self._closed = False
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, name="surfrank crawler", daemon=True)
        self._thread.start()
        atexit.register(self.close)  # a crawl dropped midway is collected only after its thread has been frozen

    def run(self, job: Coroutine[Any, Any, Result]) -> Future[Result]:
        return asyncio.run_coroutine_threadsafe(job, self._loop)

    def close(self) -> None:
        atexit.unregister(self.close)
        if self._closed:
            return
        self._closed = True
        try:
            self.run(self._shut_down()).result(timeout=10)
        except TimeoutError:  # a browser that hangs must not hold up Ctrl-C
            return
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    async def page(self, url: str, stored: Version | None) -> Fate | None:
        """Put the page's reply in the journal, or say why there is none."""
        if not self._renderer:
            return await self._page(url, stored)
        async with self._tabs:  # taken before fetching, or a page's scripts would queue behind all the other pages
            return await self._page(url, stored)

    async def _page(self, url: str, stored: Version | None) -> Fate | None:
        if fate := (await self.robots(url)).refuses(url):
            return fate
        digest = stored.digest if stored else ""
        if self._journal.has(url, digest):
            return None
        conditions = stored.conditions() if stored else {}
        reply = await self._host(url).get(url, "page", conditions)
        if isinstance(reply, Reply) and reply.status == 304:
            if not stored or not conditions:
                return status_fate(url, reply)
            if reply.headers.get("robots", stored.robots) != stored.robots:  # a 304 updates headers (RFC 9111, 4.3.4)
                return await self._page(url, None)
        if isinstance(reply, Reply) and self._renderer and "html" in reply.headers.get("content-type", "html").lower():
            reply = await self._renderer.render(url, reply)
        if isinstance(reply, Fate):
            return reply
        self._journal.add(url, reply, digest)
        return None

    async def robots(self, url: str) -> Robots:
        site = origin(url)
        if site not in self._robots:
            self._robots[site] = asyncio.create_task(self._read_robots(site))
        task = self._robots[site]
        return task.result() if task.done() else await asyncio.shield(task)

    async def file(self, url: str, kind: Kind) -> Reply | Fate:
        """Fetch something that may lie anywhere on the site's host, through redirects that stay there."""
        at = url
        for _ in range(robots.REDIRECTS + 1):
            answer = await self._host(at).get(at, kind)
            if isinstance(answer, Reply) or not answer.target:
                return answer
            if not (self._on_site(answer.target, at) or (kind == "robots" and _twins(answer.target, url))):
                return Fate(url, "redirect", "to another host", answer.target)
            at = answer.target
        return Fate(url, "too many redirects", f"over {robots.REDIRECTS}")

    async def _resource(self, url: str, page: str) -> Reply | Fate:
        if not self._on_site(url, page):
            return Fate(url, "out of scope")
        return (await self.robots(url)).refuses(url) or await self.file(url, "resource")

    def _on_site(self, url: str, source: str) -> bool:
        return origin(url) == origin(source) or self._scope.has_host(url) or self._access.trusts(url)

    async def _read_robots(self, site: str) -> Robots:
        answer = await self.file(site + "/robots.txt", "robots")
        if isinstance(answer, Fate):
            if answer.target.endswith("/robots.txt"):
                message = f"{site}/robots.txt was not read: it redirects to {answer.target}. --allow-host permits that."
                warnings.warn(message, SurfrankWarning, stacklevel=1)
            return Robots(failure=answer if answer.passing else None)
        rules, host = parse_robots(answer.body), self._host(site)
        if rules.delay > host.delay:
            host.delay = rules.delay
            logging.getLogger("surfrank").info("%s/robots.txt asks for %g s between requests.", site, rules.delay)
        return rules

    def _host(self, url: str) -> Host:
        site = origin(url)
        if site not in self._hosts:
            self._hosts[site] = Host(site, self._options, self._access)
        return self._hosts[site]

    async def _shut_down(self) -> None:
        self._loop.set_exception_handler(lambda loop, context: None)  # work cut short by Ctrl-C is no news
        if self._renderer:
            await self._renderer.close()
        tasks = asyncio.all_tasks() - {asyncio.current_task()}
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
        for host in self._hosts.values():
            await host.close()


def _twins(url: str, other: str) -> bool:
    return authority(url).removeprefix("www.") == authority(other).removeprefix("www.")
