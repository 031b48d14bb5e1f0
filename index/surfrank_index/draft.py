"""Changing an index: all work goes into a copy, which then takes the file's place in one rename.

So a reader keeps the whole index that it opened for as long as it likes, a kill or a full disk leaves the old one, and
the file needs no journal beside it, which lets it be read from a read-only folder.
"""

import os
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from surfrank_index.errors import SurfrankError
from surfrank_index.schema import migrate
from surfrank_index.store import Store, connect_read_only, explained


@contextmanager
def draft(path: Path, *, create: bool = False) -> Iterator[Store]:
    """A private copy of the index at `path`, published if the block ends without an error."""
    target = path.resolve()
    copy = Path(f"{target}-draft")
    with _sole_writer(path, target), explained(path):
        try:
            copy.unlink(missing_ok=True)
            with closing(sqlite3.connect(copy, isolation_level=None)) as connection:
                _fill(connection, path, fresh=create and (not path.exists() or path.stat().st_size == 0))
                if target.is_file():
                    _copy_permissions(target, copy)
                connection.execute("BEGIN")
                yield Store(connection, path)
                connection.execute("COMMIT")
            _publish(copy, target)
        finally:
            copy.unlink(missing_ok=True)


@contextmanager
def _sole_writer(path: Path, target: Path) -> Iterator[None]:
    if not target.parent.is_dir():
        raise SurfrankError(f"{path}: the folder {path.parent} doesn't exist. Make it, or name another with --db.")
    for needed in (target.parent, target):
        if needed.exists() and not os.access(needed, os.W_OK):
            raise SurfrankError(f"{needed} is read-only, so nothing was changed. Allow writing, or use another --db.")
    lock = FileLock(f"{target}-lock", timeout=0)
    try:
        lock.acquire()
    except Timeout:
        raise SurfrankError(f"{path} is being written by another surfrank. Run again when it has finished.") from None
    try:
        yield
    finally:
        with suppress(OSError):  # while it is held, since the library spots a lock on an unlinked file
            os.unlink(lock.lock_file)
        lock.release()


def _fill(connection: sqlite3.Connection, path: Path, *, fresh: bool) -> None:
    connection.executescript("PRAGMA page_size = 8192; PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF")
    if not fresh:
        with closing(connect_read_only(path)) as original:
            original.backup(connection)
    connection.executescript("PRAGMA journal_mode = OFF; PRAGMA cache_size = -32000")
    migrate(connection)


def _copy_permissions(original: Path, copy: Path) -> None:
    shutil.copymode(original, copy)
    if hasattr(os, "chown"):
        with suppress(PermissionError):
            os.chown(copy, original.stat().st_uid, original.stat().st_gid)


def _publish(copy: Path, target: Path) -> None:
    with copy.open("rb+") as file:
        os.fsync(file.fileno())
    if any(Path(f"{target}-{log}").exists() for log in ("wal", "journal")) and target.exists():
        # Another program has written here. SQLite would apply its log to the new file, so have it fold that away.
        with closing(sqlite3.connect(target, timeout=2)) as connection:
            connection.executescript("PRAGMA journal_mode = DELETE; BEGIN IMMEDIATE; COMMIT")
    for log in ("wal", "shm", "journal"):
        Path(f"{target}-{log}").unlink(missing_ok=True)
    try:
        copy.replace(target)
    except PermissionError as error:  # Windows won't replace an open file
        raise SurfrankError(f"{target} is open in another program. Close it there and run again.") from error
