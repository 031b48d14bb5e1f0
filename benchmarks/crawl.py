"""Crawling and indexing a site, beside Scrapy only fetching it: `python -m benchmarks.crawl SITE_FOLDER`.

nginx serves the folder on loopback with gzip and ETags. Each contender is a whole process, start-up included, with the
same number of requests in flight. They take turns, and the median counts.
"""

import argparse
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

from benchmarks.footprint import compile_bytecode
from tests.servers import Nginx, nginx

# The leaner of Scrapy's two usual ways to follow links: CrawlSpider with a LinkExtractor takes longer.
SPIDER = """
import sys
import scrapy
from scrapy.crawler import CrawlerProcess
from scrapy.http import HtmlResponse

class Site(scrapy.Spider):
    name = "site"
    start_urls = [sys.argv[1]]

    def parse(self, response):
        if isinstance(response, HtmlResponse):
            for href in {href.partition("#")[0] for href in response.css("a::attr(href)").getall()}:
                if (url := response.urljoin(href)).startswith(sys.argv[1]):
                    yield scrapy.Request(url)

process = CrawlerProcess({
    "CONCURRENT_REQUESTS": int(sys.argv[2]), "CONCURRENT_REQUESTS_PER_DOMAIN": int(sys.argv[2]), "DOWNLOAD_DELAY": 0,
    "ROBOTSTXT_OBEY": True, "LOG_LEVEL": "ERROR", "TELNETCONSOLE_ENABLED": False, "REMOTE_CONTROL_ENABLED": False,
})
process.crawl(Site)
process.start()
"""
SCRAPY, FRESH, AGAIN = "Scrapy: fetch and follow links", "surfrank: crawl, index and rank", "surfrank: nothing changed"


def timed(command: list[str], server: Nginx) -> tuple[float, int, int]:
    """Seconds, pages downloaded, and pages confirmed as unchanged."""
    before, started = len(server.requests()), time.perf_counter()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    seconds, requests = time.perf_counter() - started, server.requests()[before:]
    downloaded, confirmed = ({path for path, status, *_ in requests if status == wanted} for wanted in (200, 304))
    return seconds, len(downloaded), len(confirmed)


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.crawl", description=__doc__)
    parser.add_argument("site", type=Path, help="a folder of HTML with an index.html")
    parser.add_argument("--concurrency", type=int, default=8)
    parser.add_argument("--rounds", type=int, default=5)
    arguments = parser.parse_args(argv)
    compile_bytecode()
    runs: dict[str, list[tuple[float, int, int]]] = {SCRAPY: [], FRESH: [], AGAIN: []}
    with nginx(arguments.site) as server:
        url, concurrency = server.url + "/", str(arguments.concurrency)
        for _ in range(arguments.rounds):
            with tempfile.TemporaryDirectory() as folder:
                db = str(Path(folder) / "site.db")
                index = [sys.executable, "-m", "surfrank", "index", url, "--db", db, "--concurrency", concurrency]
                runs[SCRAPY].append(timed([sys.executable, "-c", SPIDER, url, concurrency], server))
                runs[FRESH].append(timed(index, server))
                runs[AGAIN].append(timed(index, server))
    medians = {name: statistics.median(run[0] for run in rows) for name, rows in runs.items()}
    print("| work | seconds | of Scrapy's time | downloads | 304s |\n|---|--:|--:|--:|--:|")
    for name, rows in runs.items():
        _, downloaded, confirmed = rows[-1]
        print(
            f"| {name} | {medians[name]:.2f} | {medians[name] / medians[SCRAPY]:.2f} | {downloaded:,} | {confirmed:,} |"
        )


if __name__ == "__main__":
    main()
