"""One index file: opening it with care, and its named values and arrays."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import zstandard
from numpy.typing import NDArray

from surfrank_index.errors import SurfrankError
from surfrank_index.packing import compress, decompress
from surfrank_index.schema import APPLICATION_ID, current_format, migrate

_PART_BYTES = 1 << 26  # well below SQLite's limit of 1 GB a value


class Store:
    def __init__(self, connection: sqlite3.Connection, path: Path) -> None:
        self.sql = connection
        self.path = path

    def get(self, name: str, default: Any = None) -> Any:
        row = self.sql.execute("SELECT value FROM meta WHERE name = ?", (name,)).fetchone()
        return json.loads(row[0]) if row else default

    def put(self, name: str, value: Any) -> None:
        self.sql.execute("INSERT OR REPLACE INTO meta VALUES (?, ?)", (name, json.dumps(value)))

    def has_array(self, name: str) -> bool:
        return self.sql.execute("SELECT 1 FROM arrays WHERE name = ?", (name,)).fetchone() is not None

    def array(self, name: str) -> NDArray[Any]:
        rows = self.sql.execute("SELECT dtype, data FROM arrays WHERE name = ? ORDER BY part", (name,))
        parts = [np.frombuffer(decompress(data), dtype) for dtype, data in rows]
        if not parts:
            raise sqlite3.DatabaseError(f"it lacks {name}")
        return np.concatenate(parts)

    def put_array(self, name: str, values: NDArray[Any]) -> None:
        self.sql.execute("DELETE FROM arrays WHERE name = ?", (name,))
        flat, step = values.reshape(-1), _PART_BYTES // values.itemsize
        for part, start in enumerate(range(0, max(len(flat), 1), step)):
            row = (name, part, flat.dtype.str, compress(flat[start : start + step].tobytes()))
            self.sql.execute("INSERT INTO arrays VALUES (?, ?, ?, ?)", row)

    def drop_arrays(self, folder: str) -> None:
        """Remove every array whose name starts with `folder/`."""
        self.sql.execute("DELETE FROM arrays WHERE name > ?1 || '/' AND name < ?1 || '0'", (folder,))

    def strings(self, name: str) -> list[str]:
        return self.array(name).tobytes().decode().split("\0")[:-1]

    def put_strings(self, name: str, strings: list[str]) -> None:
        self.put_array(name, np.frombuffer("\0".join([*strings, ""]).encode(), np.uint8))

    def close(self) -> None:
        self.sql.close()


def open_store(path: Path) -> Store:
    """Open an index to read. The file is never changed: one of an older format is migrated in a temporary copy."""
    connection = connect_read_only(path)
    with explained(path):
        if connection.execute("PRAGMA user_version").fetchone()[0] < current_format():
            original, connection = connection, sqlite3.connect("", check_same_thread=False, isolation_level=None)
            original.backup(connection)
            original.close()
            migrate(connection)
    return Store(connection, path)


def connect_read_only(path: Path) -> sqlite3.Connection:
    """Connect to a whole index of a format that we know, or say what the file is instead."""
    if not path.exists():
        raise SurfrankError(f"{path}: no such index. Build one with: surfrank index URL_OR_FOLDER --db {path}")
    if path.is_dir():
        raise SurfrankError(f"{path} is a folder, not an index file. Name a file with --db.")
    with path.open("rb") as file:
        header = file.read(100)
    if not header.startswith(b"SQLite format 3\0") or int.from_bytes(header[68:72]) != APPLICATION_ID:
        raise SurfrankError(f"{path} is not a surfrank index, and was left alone. Name another file with --db.")
    with explained(path):
        uri = f"{path.resolve().as_uri()}?mode=ro"
        connection = sqlite3.connect(uri, uri=True, check_same_thread=False, isolation_level=None)
        try:
            _check(connection, path)
        except BaseException:
            connection.close()
            raise
    return connection


def _check(connection: sqlite3.Connection, path: Path) -> None:
    version, pages, page_size = (
        connection.execute(f"PRAGMA {name}").fetchone()[0] for name in ("user_version", "page_count", "page_size")
    )
    if version > current_format():
        raise SurfrankError(
            f"{path} has format {version}, from a newer surfrank; this one reads up to {current_format()}. Upgrade it."
        )
    if path.stat().st_size < pages * page_size and not Path(f"{path.resolve()}-wal").exists():
        raise sqlite3.DatabaseError("it is cut short")


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turn what SQLite says of a file into what its owner can do about it."""
    try:
        yield
    except sqlite3.ProgrammingError:
        raise
    except (sqlite3.DatabaseError, zstandard.ZstdError) as error:
        raise SurfrankError(_explanation(path, error)) from error


def _explanation(path: Path, error: Exception) -> str:
    code = getattr(error, "sqlite_errorcode", 0) & 255
    if code == sqlite3.SQLITE_FULL:
        return f"{path}: the disk is full, so nothing was changed. Free some space and run again."
    if code in (sqlite3.SQLITE_IOERR, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY):
        return f"{path}: {error}; nothing was changed. Check the free space and the permissions of its folder."
    if code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
        return f"{path} is locked by another program. Close it there and run again."
    return f"{path} is damaged ({error}). Restore it from a copy, or delete it and index again."
