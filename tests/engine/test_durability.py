"""Nothing is lost to a kill, a full disk, missing permissions or a second process."""

import json
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

import surfrank
from needs import ROOT
from processes import SURFRANK, environment, posix_only, run, unprivileged
from surfrank.demo import collection

pytestmark = posix_only
WRITES = [["index"], ["rank", "pagerank", "--save", "kept"]]
# It stands still in the middle of a build, with its workers started, until its input ends.
HELD_BUILD = """
import sys, surfrank
from surfrank_index import workers
def hold(stage, done, total):
    if stage == "ranking":
        print(list(workers.ordered_map(abs, [-1, -2])), flush=True)
        sys.stdin.read()
surfrank.index(progress=hold)
"""


@pytest.fixture
def db(tmp_path, monkeypatch):
    """An index, alone in the working folder, of a site that has since gained a page about quasars."""
    site, folder = shutil.copytree(collection() / "site", tmp_path / "site"), tmp_path / "work"
    folder.mkdir()
    monkeypatch.chdir(folder)
    surfrank.index(site)
    (site / "quasars.html").write_text("<title>Quasars</title><p>A quasar outshines its galaxy.")
    yield folder / "surfrank.db"
    folder.chmod(0o755)


@pytest.fixture
def held_build(db):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", HELD_BUILD], env=environment(), **pipes) as build:
        assert build.stdout.readline() == "[1, 2]\n"
        yield build
        build.kill()


def knows_quasars(site):
    return "quasars.html" in [hit.id for hit in site.search("quasar")]


def assert_refused(db, command, cause, **options):
    before = db.read_bytes()
    shown = run(*command, **options)
    assert (shown.returncode, len(shown.stderr.splitlines())) == (1, 1), shown.stderr
    assert cause in shown.stderr
    assert (list(db.parent.iterdir()), db.read_bytes()) == ([db], before)


def test_after_each_seeded_kill_the_old_or_the_new_index_answers():
    shown = run(sys.executable, "-m", "benchmarks.kills", "--kills", 8, cwd=ROOT)
    assert shown.returncode == 0, shown.stdout + shown.stderr
    rows = [line.strip("| ").split(" | ") for line in shown.stdout.splitlines()[2:]]
    assert [(row[1], row[-1]) for row in rows] == [("2", "none")] * 4


def test_during_a_write_readers_get_the_old_index_and_writers_a_message(cli, db, held_build):
    with surfrank.open(db) as site:
        assert not knows_quasars(site)
        second = cli("index", "--db", db)
        assert (second.exit_code, "being written by another surfrank" in second.stderr) == (1, True)
        held_build.stdin.close()
        assert held_build.wait() == 0
        assert knows_quasars(site)


def test_a_killed_build_leaves_no_worker_and_no_lock(db, held_build):
    children = psutil.Process(held_build.pid).children()
    held_build.send_signal(signal.SIGKILL)
    held_build.wait()
    assert surfrank.index().added == 1
    assert children
    assert list(db.parent.iterdir()) == [db]
    deadline = time.monotonic() + 60
    while any(map(is_alive, children)):
        assert time.monotonic() < deadline
        time.sleep(0.05)


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.parametrize("share", [0.5, 1], ids=["while copying", "while building"])
def test_no_room_for_the_new_index(db, share):
    import resource

    Path("../site/long.txt").write_text(" ".join(f"word{number}" for number in range(20_000)))
    room = int(share * db.stat().st_size)
    limit = {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))}
    assert_refused(db, [SURFRANK, "index"], "nothing was changed", **limit)


@pytest.mark.parametrize("args", WRITES, ids=lambda args: args[0])
@pytest.mark.parametrize(("locked", "cause"), [("surfrank.db", "is read-only"), (".", "in a read-only folder")])
def test_what_is_read_only_is_not_written(db, args, locked, cause):
    Path(locked).chmod(0o555)
    assert_refused(db, [*unprivileged(), SURFRANK, *args], cause)


def test_a_read_only_index_in_a_read_only_folder_is_searched(db):
    db.chmod(0o444)
    db.parent.chmod(0o555)
    assert (
        json.loads(run(*unprivileged(), SURFRANK, "search", "saturn", "--json").stdout)["hits"][0]["title"] == "Saturn"
    )


def test_an_unreadable_index_is_named(db):
    db.chmod(0o200)
    shown = run(*unprivileged(), SURFRANK, "search", "saturn")
    assert (shown.returncode, shown.stderr.startswith("error: surfrank.db can't be read")) == (1, True)
