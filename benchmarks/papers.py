"""The papers' experiments, and a link farm, on the collections given. docs/papers.md discusses the results.

    python -m benchmarks.papers COLLECTION...

A collection is a manual's folder from corpora/build.py, CACM's folder, hollins.dat, or an edge list. Each experiment
runs on those that it can use. Nothing is timed and all draws are seeded, so the figures repeat.
"""

import argparse
import re
import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from benchmarks import papers_changes, papers_orders

import surfrank
from surfrank import Evaluation, Graph
from surfrank.evaluation.significance import paired_p
from surfrank_crawler.textfile import open_text

MODELS = ("pagerank", "rlrank", "bm25", "cprbm", "crlbm")
Row = dict[str, str]


@dataclass(frozen=True)
class Collection:
    name: str
    graph: Graph
    evaluation: Evaluation | None = None
    years: dict[str, int] | None = None  # of a citation graph's papers


def load(path: Path) -> Collection:
    name = path.resolve().name.partition(".")[0]
    if (path / "site").is_dir():
        return Collection(name, *evaluated(path / "site", path / "topics.tsv", path / "qrels.txt"))
    if records := next(path.glob("cacm.all*"), None):
        with open_text(records) as file:
            dated = re.findall(r"^\.I (\d+).*?^\.B.*?(19\d\d)", file.read(), re.MULTILINE | re.DOTALL)
        years = {record: int(year) for record, year in dated}
        return Collection(name, *evaluated(records, path / "query.text", path / "qrels.text"), years)
    if path.name == "hollins.dat":  # a line of counts, a line a page, and then the links
        counts, *lines = map(str.split, path.read_text().splitlines())
        pages = int(counts[0])
        return Collection(name, Graph.from_edges(lines[pages:], names=(line[0] for line in lines[:pages])))
    return Collection(path.resolve().parent.name if name == "links" else name, Graph.read(path))


def evaluated(source: Path, topics: Path, qrels: Path) -> tuple[Graph, Evaluation]:
    with tempfile.TemporaryDirectory() as folder:
        surfrank.index(source, db=Path(folder, "index.db"))
        with surfrank.open(Path(folder, "index.db")) as site:
            return site.graph, surfrank.evaluate(site, topics=topics, qrels=qrels, models=MODELS)


def rlrank_against_pagerank(found: Evaluation) -> Row:
    pagerank, rlrank = found.values("pagerank", "AP"), found.values("rlrank", "AP")
    return {
        "PageRank": f"{pagerank.mean():.4f}",
        "RL Rank": f"{rlrank.mean():.4f}",
        "gain": f"{rlrank.mean() / pagerank.mean() - 1:+.1%}",
        "p": _p(paired_p(rlrank, pagerank)),
    }


def hybrids(found: Evaluation) -> Row:
    bm25, cprbm, crlbm = (found.values(model, "nDCG@10") for model in ("bm25", "cprbm", "crlbm"))
    return {
        "BM25": f"{bm25.mean():.4f}",
        "CPRBM": f"{cprbm.mean():.4f}",
        "CRLBM": f"{crlbm.mean():.4f}",
        "p, CRLBM against CPRBM": _p(paired_p(crlbm, cprbm)),
        "p, CRLBM against BM25": _p(paired_p(crlbm, bm25)),
    }


def size(graph: Graph) -> Row:
    links = len(graph.indices)
    return {"pages": f"{graph.size:,}", "links": f"{links:,}", "links a page": f"{links / graph.size:.1f}"}


def _p(value: float) -> str:
    return "<0.001" if value < 0.001 else f"{value:.3f}"


def print_table(title: str, rows: Iterable[tuple[str, Row]]) -> None:
    if named := [{"collection": name} | row for name, row in rows]:
        print(f"## {title}\n\n| {' | '.join(named[0])} |\n|---|{'--:|' * (len(named[0]) - 1)}")
        print(*(f"| {' | '.join(row.values())} |" for row in named), "", sep="\n", flush=True)


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("paths", nargs="+", type=Path, metavar="COLLECTION", help="the first manual gets the link farm")
    given = [load(path) for path in parser.parse_args(argv).paths]
    by_density = sorted(given, key=lambda c: len(c.graph.indices) / c.graph.size)
    judged = [(c.name, c.evaluation) for c in by_density if c.evaluation]
    graphs = [(c.name, c.graph) for c in by_density]

    print_table("Collections", ((name, size(graph)) for name, graph in graphs))
    print_table("RL Rank against PageRank: MAP", ((name, rlrank_against_pagerank(found)) for name, found in judged))
    print_table("CRLBM against CPRBM: nDCG@10", ((name, hybrids(found)) for name, found in judged))
    for title, experiment in (
        ("Few iterations against 15: least Jaccard similarity", papers_orders.few_iterations),
        ("Warm starts: relative L1 error after 10 iterations", papers_changes.warm_starts),
        ("RBS against PageRank", papers_orders.back_step),
    ):
        print_table(title, ((name, experiment(graph)) for name, graph in graphs))
    print_table(
        "Later citations of the top 23 papers: in all (papers with none)",
        ((c.name, row) for c in given if c.years for row in papers_changes.later_citations(c.graph, c.years)),
    )
    manuals = [c for c in given if c.evaluation and not c.years]
    print_table(
        "A link farm: its target's median place",
        ((c.name, row) for c in manuals[:1] for row in papers_changes.link_farm(c.graph)),
    )


if __name__ == "__main__":
    main()
