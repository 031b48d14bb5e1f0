"""A build's progress on stderr: a live line in a terminal, and an occasional plain one in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from surfrank.cli.output import say

_SECONDS_BETWEEN_LINES = 10


@contextmanager
def progress_display() -> Iterator[Callable[[str, int, int | None], None]]:
    def describe(stage: str, done: int, total: int | None) -> str:
        return f"{stage.capitalize()}: {done:,}{f' of {total:,}' if total else ''} pages"

    if not sys.stderr.isatty():
        said = time.monotonic()

        def log(stage: str, done: int, total: int | None) -> None:
            nonlocal said
            if time.monotonic() - said > _SECONDS_BETWEEN_LINES:
                said = time.monotonic()
                say(describe(stage, done, total))

        yield log
        return

    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = SpinnerColumn(), TextColumn("{task.description}"), TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True) as display:
        task = display.add_task("Starting", total=None)
        yield lambda stage, done, total: display.update(task, description=describe(stage, done, total))
