"""The live web as a source of pages.

`walk` decides, in the caller's thread and in a fixed order, what to visit. `network` fetches ahead of it in a thread of
its own and writes to the `journal`, from which `pipeline` parses.
"""

from collections.abc import Iterator, Sequence
from pathlib import Path

from surfrank_crawler.options import Known, Options
from surfrank_index.page import Event

__all__ = ["crawl"]


def crawl(urls: Sequence[str], options: Options, known: Known, *, journal: Path) -> Iterator[Event]:
    """Yield one event for every URL seen from these start URLs. Raise SurfrankError if none of them can be fetched.

    What is fetched stays in the file `journal`, so that the same call resumes. Delete it once the pages are safe.
    """
    from surfrank_crawler.web.walk import walk  # not at the top, since workers that only parse need no aiohttp

    return walk(urls, options, known, journal)
