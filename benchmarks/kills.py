"""SIGKILL each command that writes, at seeded moments, and check that nothing is lost. POSIX only.

    python -m benchmarks.kills [--kills 200] [--seed 0]

After each kill the file must pass `integrity_check` and answer as the old index or the new one, and a rerun must reach
the new one and clear up. Moments run from the taking of the write lock to its release. Publishing is only the last
sliver of that, so every third moment is drawn from it alone. A kill that comes after the release isn't counted, and
is tried again at an earlier moment. Children are forked, so that none spends its time on imports.
"""

import argparse
import io
import os
import random
import shutil
import signal
import sqlite3
import sys
import tempfile
import time
from collections import Counter
from contextlib import closing, redirect_stderr, redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import numpy as np

import surfrank
from surfrank.cli import main as cli
from surfrank.demo import collection

QUERIES = ("saturn rings", "why does the moon turn red", "quasar", "telescope")
WRITING, PUBLISHING = "-lock", "-draft"  # a span starts when Python opens such a file; for the draft, to flush it
Answers = tuple[list[str], list[float]] | None  # None: there is no index


@dataclass(frozen=True)
class Job:
    name: str
    args: list[str]
    start: Path | None  # the index that it finds


def jobs_in(folder: Path) -> list[Job]:
    demo, site, old = collection(), folder / "site", folder / "old.db"
    shutil.copytree(demo / "site", site)
    surfrank.index(site, db=old)
    (site / "about.html").unlink()
    (site / "quasars.html").write_text("<title>Quasars</title><p>A quasar outshines <a href=index.html>its galaxy</a>")
    for page in (site / "planets").glob("*.html"):
        page.write_text(page.read_text("utf-8").replace("telescope", "spyglass"), "utf-8")
    judged = ["--topics", str(demo / "topics.tsv"), "--qrels", str(demo / "qrels.txt")]
    return [
        Job("index, first build", ["index", str(site)], None),
        Job("index, update", ["index", str(site)], old),
        Job("rank --save", ["rank", "pagerank", "--damping", "0.5", "--save", "kept"], old),
        Job("tune --save", ["tune", *judged, "--method", "borda", "--folds", "2", "--save", "kept", "--default"], old),
    ]


def reset(job: Job, db: Path) -> None:
    shutil.rmtree(db.parent, ignore_errors=True)
    db.parent.mkdir()
    if job.start:
        shutil.copy(job.start, db)


def run(job: Job, db: Path) -> int:
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
        return cli.main([*job.args, "--db", str(db)], standalone_mode=False) or 0


def run_in_child(job: Job, db: Path, span: str, kill_after: float | None) -> tuple[bool, float]:
    """Whether the child was killed while it held the lock, and how long the span lasted."""
    reset(job, db)
    reading, writing = os.pipe()
    if (child := os.fork()) == 0:

        def announce(event: str, args: tuple) -> None:
            if event == "open" and str(args[0]).endswith(span) and not (span == PUBLISHING and args[2] & os.O_CREAT):
                os.write(writing, b".")
            elif event == "os.remove" and str(args[0]).endswith(WRITING):
                os.write(writing, b"!")

        code = 1
        try:
            sys.addaudithook(announce)
            code = run(job, db)
        finally:
            os._exit(code)
    os.close(writing)
    reached, started = os.read(reading, 1), time.perf_counter()
    if kill_after is not None:
        time.sleep(kill_after)
        os.kill(child, signal.SIGKILL)
    while (released := os.read(reading, 1)) == b".":
        pass
    lasted = time.perf_counter() - started
    code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    os.close(reading)
    if reached != b"." or code > 0:
        sys.exit(f"{job.name} failed by itself, or never opened its {span} file")
    return code == -signal.SIGKILL and not released, lasted


def answers(db: Path) -> Answers:
    if not db.exists():
        return None
    with surfrank.open(db) as site:
        hits = [hit for query in QUERIES for hit in site.search(query)]
        words = [*site.ids, *site.vectors, *site.status()["models"], *(hit.id + hit.snippet for hit in hits)]
        return words, [*(hit.score for hit in hits), *(score for name in site.vectors for score in site.scores(name))]


def same(one: Answers, other: Answers) -> bool:
    if one is None or other is None:
        return one is other
    return one[0] == other[0] and np.allclose(one[1], other[1], rtol=1e-6, atol=0)


def outcome(job: Job, db: Path, old: Answers, new: Answers) -> str:
    """Which index answers, "old" or "new", or else what went wrong."""
    try:
        if db.exists():
            with closing(sqlite3.connect(f"{db.as_uri()}?mode=ro", uri=True)) as connection:
                if connection.execute("PRAGMA integrity_check").fetchall() != [("ok",)]:
                    return "damaged"
        found = answers(db)
    except (sqlite3.Error, surfrank.SurfrankError):
        return "damaged"
    if not (same(found, old) or same(found, new)):
        return "neither old nor new"
    if run(job, db) or not same(answers(db), new):
        return "rerun failed"
    if list(db.parent.iterdir()) != [db]:
        return "rerun left files"
    return "old" if same(found, old) else "new"


def kill_repeatedly(job: Job, db: Path, kills: int, rng: random.Random) -> Counter[str]:
    reset(job, db)
    old = answers(db)
    if run(job, db) or same(old, new := answers(db)):
        sys.exit(f"{job.name} fails or changes nothing, so a kill would prove nothing")
    lasts = {span: median(run_in_child(job, db, span, None)[1] for _ in range(3)) for span in (WRITING, PUBLISHING)}
    outcomes = Counter[str]()
    for kill in range(kills):
        span = PUBLISHING if kill % 3 == 1 else WRITING
        delay = rng.random() * lasts[span]
        while not run_in_child(job, db, span, delay)[0]:
            delay *= 0.7
        outcomes[outcome(job, db, old, new)] += 1
    return outcomes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    rng = random.Random(options.seed)
    with tempfile.TemporaryDirectory() as scratch:
        jobs, db = jobs_in(Path(scratch)), Path(scratch, "work", "site.db")
        shares = [len(range(at, options.kills, len(jobs))) for at in range(len(jobs))]
        found = {job.name: kill_repeatedly(job, db, share, rng) for job, share in zip(jobs, shares, strict=True)}
    faults = {name: outcomes - Counter(old=outcomes["old"], new=outcomes["new"]) for name, outcomes in found.items()}
    print("| command | kills | old index | new index | faults |\n|---|--:|--:|--:|---|")
    for name, outcomes in found.items():
        listed = ", ".join(f"{count} {kind}" for kind, count in faults[name].items()) or "none"
        print(f"| {name} | {outcomes.total()} | {outcomes['old']} | {outcomes['new']} | {listed} |")
    sys.exit(any(faults.values()))


if __name__ == "__main__":
    main()
