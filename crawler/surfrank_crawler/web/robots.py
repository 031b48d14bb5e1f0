"""robots.txt, as RFC 9309 defines it, with Crawl-delay and Sitemap."""

import re
from dataclasses import dataclass

from protego import Protego

from surfrank_crawler.web.replies import AGENT, unicode_text
from surfrank_index.page import Fate

REDIRECTS = 5
ROBOTS_BYTES = 512 * 1024  # the RFC asks for at least 500 KiB
_AGENT_LINE = re.compile(r"^[ \t]*user[- ]?agent[ \t]*:[ \t]*(\*(?![^\s#])|[a-z_-]*).*", re.IGNORECASE | re.MULTILINE)


@dataclass(frozen=True)
class Robots:
    rules: Protego | None = None  # None allows everything
    failure: Fate | None = None  # why the file is unreachable, which forbids everything

    def refuses(self, url: str) -> Fate | None:
        if self.failure and self.failure.reason in ("server error", "rate limited"):
            return Fate(url, "robots.txt unavailable", f"robots.txt answers {self.failure.detail}", passing=True)
        if self.failure:
            return self.failure._replace(id=url)
        if self.rules and not self.rules.can_fetch(url, AGENT):
            return Fate(url, "robots.txt", "disallowed by robots.txt")
        return None

    @property
    def delay(self) -> float:
        return (self.rules.crawl_delay(AGENT) or 0) if self.rules else 0

    @property
    def sitemaps(self) -> list[str]:
        return list(self.rules.sitemaps) if self.rules else []


def parse_robots(body: bytes) -> Robots:
    text = unicode_text(body)
    return Robots(Protego.parse(_AGENT_LINE.sub(_whole_token, text.replace("\r", "\n"))))


def _whole_token(line: re.Match[str]) -> str:
    """The RFC compares whole product tokens, where Protego would give us the group "surf" but not "surfrank/1.0"."""
    token = line[1].lower()
    return f"user-agent: {token if token in (AGENT, '*') else 'other'}"
