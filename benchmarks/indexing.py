"""Indexing a folder beside Pagefind, and again after 1% of it changed: `python -m benchmarks.indexing SITE_FOLDER`.

Each contender is a whole process that may use every core. They take turns on a copy of the folder, after a run that
compiles surfrank's kernels, and the median counts. A change adds a sentence and a link to a page.
"""

import argparse
import os
import random
import shutil
import statistics
import tempfile
from collections.abc import Sequence
from pathlib import Path

from benchmarks.footprint import Footprint, compile_bytecode, footprint, index_command
from benchmarks.peers import pagefind_command


def change_some(pages: list[Path], seed: int) -> None:
    rng = random.Random(seed)
    for page in rng.sample(pages, len(pages) // 100):
        target = os.path.relpath(rng.choice(pages), page.parent)
        news = f'<p>Revision {rng.random()} adds <a href="{target}">a further note</a>.</p>'.encode()
        markup = page.read_bytes()
        end = markup.find(b"</main>") if b"</main>" in markup else markup.rfind(b"</body>")
        page.write_bytes(markup[:end] + news + markup[end:])


def median(runs: list[Footprint]) -> Footprint:
    return Footprint(*map(statistics.median, zip(*runs, strict=True)))


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.indexing", description=__doc__)
    parser.add_argument("site", type=Path)
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args(argv)
    compile_bytecode()
    theirs, fresh, again = [], [], []
    with tempfile.TemporaryDirectory() as name:
        site, db, bundle = (Path(name) / part for part in ("site", "site.db", "pagefind"))
        pages = sorted(shutil.copytree(options.site, site).rglob("*.html"))
        footprint(index_command(site, db))
        stored, html = db.stat().st_size, sum(page.stat().st_size for page in pages)
        for seed in range(options.rounds):
            db.unlink()
            shutil.rmtree(bundle, ignore_errors=True)
            theirs.append(footprint(pagefind_command(site, bundle)))
            fresh.append(footprint(index_command(site, db)))
            change_some(pages, seed)
            again.append(footprint(index_command(site, db)))
    peer, full, update = map(median, (theirs, fresh, again))
    print(f"| {len(pages):,} pages | seconds | peak GB | ratios |\n|---|--:|--:|---|")
    print(f"| Pagefind | {peer.seconds:.1f} | {peer.gigabytes:.2f} | |")
    ratios = f"{peer.seconds / full.seconds:.2f}× as fast, in {full.gigabytes / peer.gigabytes:.2f} of its memory"
    print(f"| surfrank | {full.seconds:.1f} | {full.gigabytes:.2f} | {ratios} |")
    ratios = f"{update.seconds / full.seconds:.2f} of a full build"
    print(f"| surfrank, 1% changed | {update.seconds:.1f} | {update.gigabytes:.2f} | {ratios} |")
    print(f"\nThe index is {stored / 1e6:.0f} MB: {stored / html:.2f} of the {html / 1e6:.0f} MB of HTML.")


if __name__ == "__main__":
    main()
