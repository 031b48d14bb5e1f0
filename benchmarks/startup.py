"""A one-shot search as a whole process, beside importing NumPy: `python -m benchmarks.startup INDEX.db [QUERY...]`.

The commands take turns, and the median counts. All run from compiled bytecode, as they do once pip has installed them.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

QUERIES = ["thread", "concurrent hash map", "returns the value of", '"input stream" -buffered', "concurent modifcation"]


def seconds(command: list[str], environment: dict[str, str]) -> tuple[float, float]:
    """On the clock, and on the processors."""
    started, before = time.perf_counter(), os.times()
    subprocess.run(command, env=environment, check=True, capture_output=True)
    after = os.times()
    return time.perf_counter() - started, sum(after[2:4]) - sum(before[2:4])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("db")
    parser.add_argument("queries", nargs="*", default=QUERIES)
    parser.add_argument("--rounds", type=int, default=21)
    options = parser.parse_args()
    search = [str(Path(sys.executable).with_name("surfrank")), "search", "--db", options.db]
    commands = {'python -c "import numpy"': [sys.executable, "-c", "import numpy"]}
    commands |= {f"surfrank search {query}": [*search, query] for query in options.queries}
    with tempfile.TemporaryDirectory() as bytecode:
        environment = os.environ | {"PYTHONPYCACHEPREFIX": bytecode, "PYTHONDONTWRITEBYTECODE": ""}
        rounds = [[seconds(command, environment) for command in commands.values()] for _ in range(1 + options.rounds)]
    runs = zip(*rounds[1:], strict=True)  # the first round compiled the bytecode
    medians = [[statistics.median(kind) for kind in zip(*times, strict=True)] for times in runs]
    print("| command | ms | ratio | processor ms | ratio |\n|---|--:|--:|--:|--:|")
    for name, times in zip(commands, medians, strict=True):
        cells = (f"{1000 * ours:.0f} | {ours / theirs:.2f}" for ours, theirs in zip(times, medians[0], strict=True))
        print(f"| `{name}` | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
