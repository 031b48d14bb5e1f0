"""Opening what `--db` names: an index file, or a folder of shards.

A folder's manifest lists the files of one build, in the order of their ranges of ids. Replacing it publishes another.
"""

import json
from contextlib import ExitStack
from pathlib import Path

from surfrank_index.errors import SurfrankError
from surfrank_index.reader import Reader
from surfrank_index.store import Store, explained, open_store

MANIFEST = "shards.json"
_REMEDY = "Restore the folder from a copy, or index again."


def open_reader(path: Path) -> Reader:
    if path.is_dir():
        return _open_folder(path)
    with explained(path), ExitStack() as opened:
        store = open_store(path)
        opened.callback(store.close)
        if (shard := store.get("shard")) and shard["of"] > 1:
            raise SurfrankError(f"{path} is only one of {shard['of']} shards. Name their folder with --db.")
        reader = Reader([store])
        opened.pop_all()
    return reader


def version_of(path: Path) -> tuple[int, int, int] | None:
    """A value that changes whenever another index is published at the path."""
    try:
        found = (path / MANIFEST if path.is_dir() else path).stat()
    except OSError:
        return None
    return found.st_ino, found.st_mtime_ns, found.st_size


def shard_name(build: str, number: int) -> str:
    return f"shard-{number:04}-{build}.db"


def mark_shard(store: Store, build: str, number: int, count: int) -> None:
    store.put("shard", {"build": build, "number": number, "of": count})


def manifest_text(build: str, pages: list[int]) -> str:
    shards = [{"file": shard_name(build, number), "pages": count} for number, count in enumerate(pages)]
    return json.dumps({"build": build, "shards": shards}, indent=1) + "\n"


def _open_folder(folder: Path) -> Reader:
    while True:
        version = version_of(folder)
        try:
            return _open_listed(folder)
        except SurfrankError:
            if version_of(folder) == version:  # or else a new build has just taken the old one's files away
                raise


def _open_listed(folder: Path) -> Reader:
    build, listed = _read_manifest(folder)
    stores = []
    with ExitStack() as opened:
        for number, (name, pages) in enumerate(listed):
            if not (path := folder / name).exists():
                raise SurfrankError(f"{folder} lacks {name}, one of its {len(listed)} shards. {_REMEDY}")
            with explained(path):
                stores.append(store := open_store(path))
                opened.callback(store.close)
                mark = {"build": build, "number": number, "of": len(listed)}
                if store.get("shard") != mark or store.get("pages") != pages:
                    raise SurfrankError(f"{path} is not the shard that {MANIFEST} lists. {_REMEDY}")
        reader = Reader(stores)
        opened.pop_all()
    return reader


def _read_manifest(folder: Path) -> tuple[str, list[tuple[str, int]]]:
    path = folder / MANIFEST
    try:
        manifest = json.loads(path.read_bytes())
        build, listed = manifest["build"], [(Path(shard["file"]).name, shard["pages"]) for shard in manifest["shards"]]
    except FileNotFoundError:
        raise SurfrankError(
            f"{folder} is a folder with no {MANIFEST}, so it holds no finished index. Name another with --db."
        ) from None
    except OSError as error:
        raise SurfrankError(f"{path} can't be read: {error.strerror}. Mend that, or name another --db.") from error
    except (ValueError, KeyError, TypeError):
        listed = []
    if not listed:
        raise SurfrankError(f"{path} is damaged. {_REMEDY}")
    return build, listed
