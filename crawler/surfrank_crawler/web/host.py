"""Polite requests to one origin: a few at a time, spaced out, and tried again after a pause if that may help."""

import asyncio
import logging
import os
import time
import warnings
from datetime import UTC
from email.utils import parsedate_to_datetime
from typing import Literal

import aiohttp
from yarl import URL

from surfrank_crawler.limits import Limits
from surfrank_crawler.options import Options
from surfrank_crawler.urls import normalise
from surfrank_crawler.web.access import Access, is_loopback, proxy_for
from surfrank_crawler.web.limits import web_limits
from surfrank_crawler.web.replies import HEADERS, RAW_BYTE, REDIRECTS, Reply, robots_rules, status_fate, unread_type
from surfrank_crawler.web.robots import ROBOTS_BYTES
from surfrank_crawler.web.sitemaps import SITEMAP_BYTES, oversized
from surfrank_index.errors import SurfrankWarning
from surfrank_index.page import Fate

DELAY, CONCURRENCY, LOOPBACK_CONCURRENCY = 0.1, 4, 8
BACK_OFF = 0.5  # seconds before the second try, doubled for each later one
TRIES, TRIES_WHEN_LIMITED = 3, 6
LONGEST_WAIT = 300
FAILURES_BEFORE_PROBE = 8

Kind = Literal["page", "robots", "sitemap", "resource"]


class Host:
    def __init__(self, origin: str, options: Options, access: Access) -> None:
        local = is_loopback(origin)
        self.delay = options.delay if options.delay is not None else 0 if local else DELAY
        self._origin, self._access, self._timeout = origin, access, options.timeout
        self._slots = asyncio.Semaphore(options.concurrency or (LOOPBACK_CONCURRENCY if local else CONCURRENCY))
        self._turn = asyncio.Lock()
        self._last_request = self._paused_until = float("-inf")
        self._extra_delay = 0.0  # grows while the server says 429, and wears off
        self._failures = 0
        self._last_good = origin + "/robots.txt"
        self._given_up = ""
        self._limits = web_limits()
        self._proxy = proxy_for(origin)
        self._session = aiohttp.ClientSession(  # one for each origin, so that cookies stay where they were set
            connector=aiohttp.TCPConnector(limit=0, ssl=access.tls),
            cookie_jar=aiohttp.CookieJar(unsafe=True, quote_cookie=False),
            timeout=aiohttp.ClientTimeout(total=options.timeout),
            max_field_size=1 << 16,
        )

    async def close(self) -> None:
        await self._session.close()

    async def get(self, url: str, kind: Kind, conditions: dict[str, str] | None = None) -> Reply | Fate:
        """A 2xx or 304 reply, or else why there is none. Redirects are the caller's to judge."""
        async with self._slots:
            if self._given_up:
                return Fate(url, "site unavailable", self._given_up, passing=True)
            answer = await self._persist(url, kind, conditions or {})
            if not (isinstance(answer, Fate) and answer.passing):
                self._failures, self._last_good = 0, url
                self._extra_delay *= 0.9
                return answer
            self._failures += 1
            if self._failures % FAILURES_BEFORE_PROBE == 0:  # a row of broken pages is not yet a broken site
                probe = await self._persist(self._last_good, "page", {})
                if isinstance(probe, Fate) and probe.passing:
                    self._give_up(f"it stopped answering ({probe.detail})")
            return answer

    async def _persist(self, url: str, kind: Kind, conditions: dict[str, str]) -> Reply | Fate:
        tries = 0
        while True:
            tries += 1
            answer = await self._request(url, kind, conditions)
            if isinstance(answer, Reply) and (answer.status == 304 or 200 <= answer.status < 300):
                return answer
            fate = answer if isinstance(answer, Fate) else status_fate(url, answer)
            status, asked = (answer.status, _retry_after(answer)) if isinstance(answer, Reply) else (0, None)
            if not fate.passing or fate.reason in ("timed out", "bad certificate"):
                return fate
            if asked is not None and asked > LONGEST_WAIT:
                self._give_up(f"it asked for a pause of {asked:.0f} s")
                return fate._replace(detail=f"{fate.detail}, retry after {asked:.0f} s")
            pause = max(asked or 0, BACK_OFF * 2 ** (tries - 1))
            if status == 429 or asked is not None:
                self._pause(pause)
            if self._given_up or tries >= (TRIES_WHEN_LIMITED if status == 429 else TRIES):
                return fate
            await asyncio.sleep(pause)

    def _pause(self, seconds: float) -> None:
        now = time.monotonic()
        if self._paused_until < now:  # requests that were in flight together count as one complaint
            self._extra_delay = min(max(2 * self._extra_delay, BACK_OFF / 5), 10)
            if seconds >= 5:
                logging.getLogger("surfrank").info("%s is busy: waiting %.0f s.", self._origin, seconds)
        self._paused_until = max(self._paused_until, now + seconds)

    def _give_up(self, why: str) -> None:
        if not self._given_up:
            self._given_up = why
            message = f"{self._origin} was crawled only in part: {why}. Run the same command again later."
            warnings.warn(message, SurfrankWarning, stacklevel=1)

    async def _wait_for_turn(self) -> None:
        async with self._turn:
            while True:
                due = max(self._last_request + self.delay + self._extra_delay, self._paused_until)
                if due <= (now := time.monotonic()):
                    self._last_request = now
                    return
                await asyncio.sleep(due - now)

    async def _request(self, url: str, kind: Kind, conditions: dict[str, str]) -> Reply | Fate:
        headers = self._access.headers(url) | conditions
        try:
            address = URL(url, encoded=True)
            for _ in range(3):
                await self._wait_for_turn()
                async with self._session.get(
                    address, headers=headers, allow_redirects=False, proxy=self._proxy
                ) as response:
                    answer = await _receive(url, kind, response, self._limits)
                location = response.headers.get("location")
                if response.status not in REDIRECTS or not location or normalise(location, url) != url:
                    break
                # The server has set a cookie, or insists on a spelling that normalising undoes
                spelling = address.join(URL(location, encoded=location.isascii()))
                address = spelling if spelling.origin() == address.origin() else address
        except (aiohttp.ClientError, OSError, ValueError) as error:
            return self._failure(url, error)
        return answer

    def _failure(self, url: str, error: Exception) -> Fate:
        """In our own words, since the library's can quote headers or a proxy's password."""
        match error:
            case TimeoutError():
                reason, detail = "timed out", f"no whole answer in {self._timeout:g} s"
            case aiohttp.ClientConnectorCertificateError():
                reason, detail = "bad certificate", getattr(error.certificate_error, "verify_message", "not trusted")
            case aiohttp.ClientSSLError():
                reason, detail = "connection failed", "the TLS handshake failed"
            case aiohttp.ClientHttpProxyError():
                reason, detail = "proxy failed", f"the proxy answered HTTP {error.status}"
            case aiohttp.ClientConnectorError() | aiohttp.InvalidURL() if self._proxy:
                reason, detail = "proxy failed", "the proxy cannot be reached"
            case aiohttp.ClientConnectorDNSError():
                reason, detail = "connection failed", "no such host"
            case aiohttp.ClientConnectorError():
                reason, detail = "connection failed", os.strerror(error.errno).lower() if error.errno else "no route"
            case aiohttp.ClientPayloadError():
                reason, detail = "connection failed", "the answer was cut short or garbled"
            case aiohttp.ClientResponseError():
                reason, detail = "connection failed", "the answer is not valid HTTP"
            case ValueError():
                return Fate(url, "bad URL", "no request can be made for it")
            case _:
                reason, detail = "connection failed", "the server dropped the connection"
        return Fate(url, reason, detail, passing=True)


async def _receive(url: str, kind: Kind, response: aiohttp.ClientResponse, limits: Limits) -> Reply | Fate:
    headers = {name: response.headers[name] for name in HEADERS if name in response.headers}
    if "link" in headers:
        headers["link"] = ", ".join(response.headers.getall("link"))
    for name, value in headers.items():
        if not value.isascii():
            headers[name] = RAW_BYTE.sub(lambda byte: f"%{ord(byte[0]) & 0xFF:02X}", value)
    if rules := response.headers.getall("x-robots-tag", None):
        headers["robots"] = robots_rules(rules)
    if not 200 <= response.status < 300:
        return Reply(response.status, headers)
    if kind == "page" and (fate := unread_type(url, headers.get("content-type", ""))):
        return fate
    most = {"robots": ROBOTS_BYTES, "sitemap": SITEMAP_BYTES}.get(kind, limits.bytes)
    too_large = oversized(url) if kind == "sitemap" else limits.refusal("bytes").fate(url)
    if kind != "robots" and (response.content_length or 0) > most:
        return too_large
    chunks, size = [], 0
    while size <= most and (chunk := await response.content.readany()):  # aiohttp inflates a piece at a time
        chunks.append(chunk)
        size += len(chunk)
    if size <= most:
        return Reply(response.status, headers, b"".join(chunks))
    if kind == "robots":  # its whole lines still count
        return Reply(response.status, headers, b"".join(chunks)[:most].replace(b"\r", b"\n").rpartition(b"\n")[0])
    return too_large


def _retry_after(reply: Reply) -> float | None:
    """Retry-After in seconds. A date is read by the server's own clock, where it tells it."""
    value = reply.headers.get("retry-after", "").strip()
    if value.isdecimal():
        return float(value)
    try:
        now = _timestamp(reply.headers["date"]) if "date" in reply.headers else time.time()
        return max(_timestamp(value) - now, 0)
    except (ValueError, OverflowError):
        return None


def _timestamp(date: str) -> float:
    moment = parsedate_to_datetime(date)
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
