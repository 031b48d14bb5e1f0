"""The limits that only a crawl needs. Like the others, each has a variable, such as SURFRANK_MAX_REDIRECTS."""

from dataclasses import dataclass
from typing import cast

from surfrank_crawler.limits import Limits


@dataclass(frozen=True)
class WebLimits(Limits):
    url_length: int = 4096
    redirects: int = 20  # in a row, as browsers allow
    repeats: int = 3  # of one segment in a URL
    barren_pages: int = 500  # see traps.py


def web_limits() -> WebLimits:
    return cast(WebLimits, WebLimits.from_environment())
