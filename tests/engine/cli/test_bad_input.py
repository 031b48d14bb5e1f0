"""Each failure is one line with its cause and exit 1, and changes no file."""

import socket
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from surfrank.demo import collection

DEMO = collection()
JUDGED = ["--topics", DEMO / "topics.tsv", "--qrels", DEMO / "qrels.txt"]
USES = [
    ["search", "moon"],
    ["status"],
    ["eval", *JUDGED],
    ["rank", "pagerank", "--save", "kept"],
    ["tune", *JUDGED, "--save", "kept"],
    ["index", DEMO / "site"],
]


def files():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def assert_refused(cli, args, cause):
    before = files()
    shown = cli(*args)
    assert (shown.exit_code, shown.stdout) == (1, "")
    (line,) = shown.stderr.splitlines()
    assert line.startswith("error: ")
    assert cause in line
    assert files() == before


def execute(db, script):
    with closing(sqlite3.connect(db)) as connection:
        connection.executescript(script)


def as_text(db):
    db.write_text("my notes\n")
    return "not a surfrank index"


def as_someone_elses(db):
    db.unlink()
    execute(db, "PRAGMA journal_mode = WAL; CREATE TABLE pages (id); INSERT INTO pages VALUES (1)")
    return "not a surfrank index"


def as_newer(db):
    execute(db, "PRAGMA user_version = 99")
    return "format 99, from a newer surfrank"


def as_truncated(db):
    db.write_bytes(db.read_bytes()[:-1])
    return "cut short"


def as_overwritten(db):
    whole = db.read_bytes()
    db.write_bytes(whole[:8192].ljust(len(whole), b"\xff"))
    return "is damaged"


@pytest.mark.parametrize("args", USES, ids=lambda args: args[0])
@pytest.mark.parametrize("spoil", [as_text, as_someone_elses, as_newer, as_truncated, as_overwritten])
def test_a_file_that_is_no_whole_index(cli, db, spoil, args):
    assert_refused(cli, args, spoil(db))


@pytest.mark.parametrize("args", USES[:-1], ids=lambda args: args[0])
def test_a_missing_index(cli, args):
    assert_refused(cli, [*args, "--db", "my site.db"], "surfrank index URL_OR_FOLDER --db 'my site.db'")


@pytest.mark.parametrize("target", ["surfrank.db", "new.db"])
def test_a_source_that_gives_no_pages(cli, db, target):
    Path("empty").mkdir()
    assert_refused(cli, ["index", "empty", "--db", target], "empty holds no HTML")
    assert_refused(cli, ["index", "absent", "--db", target], "absent: no such file or folder")


def test_an_unreachable_site(cli, db, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with socket.socket() as deaf:  # bound, so the port is ours, but not listening
        deaf.bind(("127.0.0.1", 0))
        assert_refused(cli, ["index", f"http://127.0.0.1:{deaf.getsockname()[1]}/"], "refused")


def test_a_malformed_judgment(cli, db):
    Path("qrels.txt").write_text("1 0 index.html 1\n2 about.html\n")
    assert_refused(cli, ["eval", "--topics", DEMO / "topics.tsv", "--qrels", "qrels.txt"], "qrels.txt line 2")


def test_an_index_in_a_folder_that_is_not_there(cli):
    assert_refused(cli, ["index", DEMO / "site", "--db", "absent/site.db"], "the folder absent doesn't exist")


@pytest.mark.parametrize("query", [["moon"], []])
def test_an_unknown_model(cli, db, query):
    assert_refused(cli, ["search", *query, "--model", "nope"], '"nope"')
