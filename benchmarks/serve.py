"""`surfrank serve` under load: `python -m benchmarks.serve --db jdk.db`.

The server is its own process. Each client holds one connection on loopback, and asks again as soon as it has an answer,
so latency includes the wait behind the other clients. Queries are one to four words drawn from the pages; each asks for
ten hits with snippets by `default`. The exit status is 1 if any request failed.

There are two rounds. The first meets a cold server with new queries, so its memory includes the word caches filling.
The second asks the same queries again. No results are cached, so each is searched in full, and any growth is a leak.
"""

import argparse
import asyncio
import math
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import cycle
from pathlib import Path

import aiohttp
import numpy as np
import psutil
from benchmarks.queries import draw_queries

PERIODS = 6
QUERIES_A_SECOND = 200  # how many to draw: on a small site the server takes more, and they come round again


@dataclass
class Period:
    latencies: list[float] = field(default_factory=list)
    errors: Counter[str] = field(default_factory=Counter)
    seconds: float = 0
    memory: int = 0  # the server's resident bytes at the end


async def client(url: str, queries: Iterator[str], periods: list[Period], stop: asyncio.Event) -> None:
    async with aiohttp.ClientSession(timeout=aiohttp.ClientTimeout(total=30), raise_for_status=True) as session:
        while not stop.is_set():
            query, started = next(queries), time.perf_counter()
            try:
                async with session.get(f"{url}api/search", params={"q": query}) as response:
                    if (await response.json())["query"] != query:
                        periods[-1].errors["the answer to another query"] += 1
            except (aiohttp.ClientError, TimeoutError, ValueError) as error:
                periods[-1].errors[str(getattr(error, "status", type(error).__name__))] += 1
            periods[-1].latencies.append(time.perf_counter() - started)


async def load(url: str, server: psutil.Process, queries: Iterator[str], clients: int, seconds: float) -> list[Period]:
    periods: list[Period] = []
    stop = asyncio.Event()
    running = asyncio.gather(*(client(url, queries, periods, stop) for _ in range(clients)))
    for number in range(1, PERIODS + 1):
        periods.append(period := Period())
        started = time.perf_counter()
        await asyncio.sleep(seconds / PERIODS)
        if number == PERIODS:
            stop.set()
            await running
        period.seconds, period.memory = time.perf_counter() - started, server.memory_info().rss
    return periods


def row(label: str, periods: Sequence[Period]) -> str:
    latencies = [latency for period in periods for latency in period.latencies]
    errors, rate = sum(period.errors.total() for period in periods), len(latencies) / sum(p.seconds for p in periods)
    p50, p99 = 1000 * np.percentile(latencies or [np.nan], [50, 99])
    memory = periods[-1].memory / 2**20
    return f"| {label} | {len(latencies):,} | {errors:,} | {rate:,.0f} | {p50:,.0f} | {p99:,.0f} | {memory:,.0f} |"


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.serve", description=__doc__)
    parser.add_argument("--db", type=Path, default=Path("surfrank.db"))
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--clients", type=int, default=50)
    arguments = parser.parse_args(argv)
    queries = draw_queries(arguments.db, math.ceil(QUERIES_A_SECOND * arguments.seconds))
    command = [sys.executable, "-m", "surfrank", "serve", "--db", str(arguments.db), "--port", "0"]
    errors = Counter[str]()
    with psutil.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            if not (url := server.stdout.readline().strip()):
                sys.exit("the server did not start")
            print("| queries | seconds | requests | errors | requests a second | p50, ms | p99, ms | memory, MiB |")
            print(f"|---|---|--:|--:|--:|--:|--:|--:|\n| | 0 | | | | | | {server.memory_info().rss / 2**20:,.0f} |")
            for name in ("new", "again"):
                periods = asyncio.run(load(url, server, cycle(queries), arguments.clients, arguments.seconds))
                for number, period in enumerate(periods, 1):
                    print(row(f"{name} | to {arguments.seconds * number / PERIODS:.3g}", [period]))
                    errors += period.errors
                print(row(f"{name} | all", periods))
                queries = queries[: sum(len(period.latencies) for period in periods)]
        finally:
            server.terminate()
    if errors:
        sys.exit(f"failed requests: {dict(errors)}")


if __name__ == "__main__":
    main()
