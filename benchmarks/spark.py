"""Spark beside one machine: time, shuffled bytes, and whether the results agree.

    python -m benchmarks.spark rank --links 1000000 10000000
    python -m benchmarks.spark index --links 1000000
    python -m benchmarks.spark manual FOLDER      with site/ and topics.tsv, as corpora/build.py makes them

Both sides read the same files and write all their results. Spark's start is timed apart, and is in no other figure.
"""

import argparse
import io
import json
import os
import tempfile
import time
from collections.abc import Callable, Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from benchmarks.graphs import web_graph
from pyarrow import csv
from warcio.statusandheaders import StatusAndHeaders
from warcio.warcwriter import WARCWriter

import surfrank
from surfrank.cluster.methods import Ranker
from surfrank.cluster.ranking import rank_edges
from surfrank.cluster.session import spark_context

LINKS_A_PAGE, WORDS_A_PAGE, FILES, SHARDS = 20, 100, 4, 4
MODELS = ("default", "bm25", "crlbm")


class Meter(NamedTuple):
    context: Any

    def read(self) -> np.ndarray:
        """The clock, and the megabytes that executors have written to shuffles, as Spark counts them: compressed."""
        spark = self.context._jsc.sc()
        spark.listenerBus().waitUntilEmpty()
        executors = spark.statusStore().executorList(False)
        written = sum(executors.apply(number).totalShuffleWrite() for number in range(executors.size()))
        return np.array([time.perf_counter(), written / 1e6])

    def measure(self, job: Callable[[], Any]) -> tuple[Any, np.ndarray, np.ndarray]:
        """The job's result, its seconds and megabytes, and how many of them went on solving for link scores."""
        rank, solving = Ranker.rank, np.zeros(2)

        def metered(*arguments: Any) -> Any:
            before, outcome = self.read(), rank(*arguments)
            solving[:] += self.read() - before
            return outcome

        Ranker.rank = metered
        try:
            before, result = self.read(), job()
        finally:
            Ranker.rank = rank
        return result, self.read() - before, solving


def rank_rows(meter: Meter, folder: Path, options: argparse.Namespace) -> Iterator[str]:
    yield "| links | alone, s | Spark, s | in rounds, s | rounds | shuffled, MB | a round, MB | largest error |"
    yield "|--:" * 8 + "|"
    for links in options.links:
        graph, edges = web_graph(links // LINKS_A_PAGE, links), folder / "edges.tsv"
        table = pa.table({"source": np.repeat(np.arange(graph.size), np.diff(graph.indptr)), "target": graph.indices})
        csv.write_csv(table, edges, csv.WriteOptions(include_header=False, delimiter="\t"))
        began, graph = time.perf_counter(), surfrank.Graph.read(edges)
        alone = pa.table({"id": graph.names, "score": surfrank.pagerank(graph).scores})
        pq.write_table(alone, folder / "alone.parquet")
        seconds = time.perf_counter() - began
        (rounds, *_), whole, solving = meter.measure(
            lambda edges=edges: rank_edges("pagerank", edges, folder / "scores", master=options.master)
        )
        found, wanted = (
            scores.sort_by("id")["score"].to_numpy() for scores in (pq.read_table(folder / "scores"), alone)
        )
        yield (
            f"| {links:,} | {seconds:.1f} | {whole[0]:.0f} | {solving[0]:.0f} | {rounds} | {whole[1]:.1f} "
            f"| {solving[1] / rounds:.2f} | {np.abs(found / wanted - 1).max():.0e} |"
        )


def index_rows(meter: Meter, folder: Path, options: argparse.Namespace) -> Iterator[str]:
    yield (
        "| pages | links | input, MB | shards, MB | alone, s | Spark, s | of which link scores, s | shuffled, MB "
        f"| largest error | same top ten ({', '.join(MODELS)}) |"
    )
    yield "|--:" * 10 + "|"
    for links in options.links if options.job == "index" else [0]:
        (place := folder / str(links)).mkdir()
        files, queries = write_records(place, links) if links else write_manual(place, options.folder)
        alone = surfrank.index(*files, db=place / "one.db")
        _, whole, solving = meter.measure(
            lambda files=files, db=place / "shards": surfrank.index(*files, db=db, spark=options.master, shards=SHARDS)
        )
        with surfrank.open(place / "one.db") as one, surfrank.open(place / "shards") as shards:
            pairs = [(one.scores(name), shards.scores(name)) for name in one.vectors]
            error = max(np.max(np.abs(found - wanted) / np.where(wanted, wanted, 1)) for wanted, found in pairs)
            same = [sum(map(list.__eq__, tops(one, queries, model), tops(shards, queries, model))) for model in MODELS]
            size = shards.status()["bytes"]
        yield (
            f"| {alone.pages:,} | {alone.links:,} | {sum(file.stat().st_size for file in files) / 1e6:.1f} "
            f"| {size / 1e6:.1f} | {alone.seconds:.1f} | {whole[0]:.0f} | {solving[0]:.0f} | {whole[1]:.1f} "
            f"| {error:.0e} | {', '.join(f'{count:,}' for count in same)} of {len(queries):,} |"
        )


def tops(site: surfrank.Site, queries: list[str], model: str) -> list[list[str]]:
    return [[page for page, _ in run] for run in site.run(queries, model=model)]


def write_records(folder: Path, links: int) -> tuple[list[Path], list[str]]:
    graph, rng = web_graph(links // LINKS_A_PAGE, links), np.random.default_rng(0)

    def words(count: int) -> str:
        return " ".join(map("w{}".format, (50_000 ** rng.random(count)).astype(int).tolist()))  # Zipf's law

    files = [folder / f"{number}.jsonl" for number in range(FILES)]
    for file, span in zip(files, pairwise(np.linspace(0, graph.size, FILES + 1, dtype=int)), strict=True):
        with file.open("w") as lines:
            for page in range(*span):
                targets = graph.indices[graph.indptr[page] : graph.indptr[page + 1]].tolist()
                named = [{"target": f"p{target:08}", "text": f"w{target % 5000}"} for target in targets]
                print(json.dumps({"id": f"p{page:08}", "text": words(WORDS_A_PAGE), "links": named}), file=lines)
    return files, [words(2) for _ in range(100)]


def write_manual(folder: Path, manual: Path) -> tuple[list[Path], list[str]]:
    files, pages = [folder / f"{number}.warc.gz" for number in range(FILES)], sorted(manual.glob("site/**/*.html"))
    for number, file in enumerate(files):
        with file.open("wb") as stream:
            writer = WARCWriter(stream)
            for page in pages[number::FILES]:
                url, body = f"https://example.org/{page.relative_to(manual / 'site').as_posix()}", page.read_bytes()
                http = StatusAndHeaders("200 OK", [("Content-Type", "text/html")], protocol="HTTP/1.1")
                record = writer.create_warc_record(url, "response", io.BytesIO(body), len(body), http_headers=http)
                writer.write_record(record)
    return files, [line.split("\t")[1] for line in (manual / "topics.tsv").read_text("utf-8").splitlines()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("job", choices=("rank", "index", "manual"), nargs="?", default="rank")
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--links", type=int, nargs="+", default=[1_000_000, 10_000_000])
    parser.add_argument("--master", default="local-cluster[2,1,2048]")
    options = parser.parse_args()
    if (options.job == "manual") != (options.folder is not None):
        parser.error("FOLDER goes with manual")
    os.environ.setdefault("SPARK_LOCAL_IP", "127.0.0.1")
    began = time.perf_counter()
    with tempfile.TemporaryDirectory() as folder, spark_context(options.master, Path(folder)) as context:
        print(f"Spark started in {time.perf_counter() - began:.0f} s.\n")
        for row in (rank_rows if options.job == "rank" else index_rows)(Meter(context), Path(folder), options):
            print(row, flush=True)


if __name__ == "__main__":
    main()
