"""Opening what `--db` names."""

from pathlib import Path

from surfrank_index.reader import Reader
from surfrank_index.store import explained, open_store


def open_reader(path: Path) -> Reader:
    with explained(path):
        return Reader([open_store(path)])


def version_of(path: Path) -> tuple[int, int, int] | None:
    """A value that changes whenever another index is published at the path."""
    try:
        found = path.stat()
    except OSError:
        return None
    return found.st_ino, found.st_mtime_ns, found.st_size
