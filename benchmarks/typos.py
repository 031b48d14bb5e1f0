"""What a typo costs: `python -m benchmarks.typos COLLECTION...`, each a folder with site/, topics.tsv and qrels.txt.

Every topic gets one seeded slip in one of its words of three letters or more: a letter dropped, added or replaced, or
two neighbours swapped. It may fall on any letter, and may spell another real word. ir_measures does the scoring.
"""

import argparse
import random
import re
import string
import tempfile
from collections.abc import Sequence
from pathlib import Path

import ir_measures

import surfrank

MEASURE = ir_measures.nDCG @ 10


def with_typo(topic: str, rng: random.Random) -> str:
    words = list(re.finditer(r"[A-Za-z]{3,}", topic)) or list(re.finditer(r"\S+", topic))
    word = rng.choice(words)
    while True:
        at, letter = rng.randrange(*word.span()), rng.choice(string.ascii_lowercase)
        head, here, tail = topic[:at], topic[at], topic[at + 1 :]
        slips = [head + tail, head + letter + here + tail, head + letter + tail]
        if at + 1 < word.end():
            slips.append(head + tail[0] + here + tail[1:])
        if (slip := rng.choice(slips)).lower() != topic.lower():
            return slip


def quality(site: surfrank.Site, topics: dict[str, str], qrels: Path, *, correct: bool) -> float:
    runs = site.run(topics.values(), correct=correct)
    ranked = {
        topic: {page: -float(rank) for rank, (page, _) in enumerate(run)}
        for topic, run in zip(topics, runs, strict=True)
    }
    scores = ir_measures.iter_calc([MEASURE], ir_measures.read_trec_qrels(str(qrels)), ranked)
    return sum(score.value for score in scores) / len(topics)


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.typos", description=__doc__)
    parser.add_argument("collections", type=Path, nargs="+")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args(argv)
    print(f"| {MEASURE} | topics | clean, uncorrected | clean | typo, uncorrected | typo | kept |\n|---|{'--:|' * 6}")
    for collection in arguments.collections:
        rng = random.Random(arguments.seed)
        clean = dict(line.split("\t", 1) for line in (collection / "topics.tsv").read_text("utf-8").splitlines())
        slipped = {topic: with_typo(text, rng) for topic, text in clean.items()}
        with tempfile.TemporaryDirectory() as folder:
            surfrank.index(collection / "site", db=Path(folder) / "site.db")
            with surfrank.open(Path(folder) / "site.db") as site:
                scores = [
                    quality(site, topics, collection / "qrels.txt", correct=correct)
                    for topics in (clean, slipped)
                    for correct in (False, True)
                ]
        cells = " | ".join(f"{score:.4f}" for score in scores)
        print(f"| {collection.name} | {len(clean):,} | {cells} | {scores[3] / max(scores[:2]):.1%} |")


if __name__ == "__main__":
    main()
