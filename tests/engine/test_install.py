"""First runs: from a read-only install, from a plain script, and from a notebook."""

import json
import os
import shutil
import sys
from pathlib import Path

import pytest

import surfrank
import surfrank_crawler
import surfrank_index
from processes import posix_only, run, unprivileged
from surfrank_crawler.documents import BATCH_BYTES
from surfrank_index import workers

# No `__main__` guard: with multiprocessing's own "spawn", each worker would run all this again.
SCRIPT = """
import multiprocessing, surfrank
multiprocessing.set_start_method("spawn", force=True)
summary = surfrank.index("site")
print(summary.pages, "pages, with workers:", bool(multiprocessing.active_children()))
"""
PAGES = 30
KERNEL = """
from surfrank_index.kernels import kernel
compiled = kernel()(lambda x: 2 * x)
def double(x):
    return compiled(x)
"""
needs_workers = pytest.mark.skipif(workers.cores() == 1, reason="on one core, no workers start")


@pytest.fixture
def site(tmp_path, monkeypatch):
    """Enough bytes for workers to start."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "site").mkdir()
    for number in range(PAGES):
        page = f"<title>Page {number}</title><a href={number // 2}.html>up</a>"
        (tmp_path / f"site/{number}.html").write_text(page.ljust(2 * BATCH_BYTES // PAGES))


@needs_workers
def test_a_script_without_a_main_guard_runs_once(site):
    Path("build.py").write_text(SCRIPT)
    shown = run(sys.executable, "build.py")
    assert (shown.returncode, shown.stdout, shown.stderr) == (0, f"{PAGES} pages, with workers: True\n", "")


@needs_workers
def test_a_notebook_indexes_with_workers_and_crawls_beside_its_own_event_loop(site, tmp_path):
    from jupyter_client.manager import run_kernel

    crawl = """
from surfrank.demo import collection, served
with served(collection() / "site") as url:
    print(surfrank.index(url, db="crawled.db").pages, "pages")
"""
    printed = []
    with run_kernel(env=os.environ | {"IPYTHONDIR": str(tmp_path / "ipython")}) as client:
        reply = client.execute_interactive(
            SCRIPT + crawl, output_hook=lambda message: printed.append(message["content"].get("text", ""))
        )
    assert reply["content"]["status"] == "ok", reply["content"]
    assert "".join(printed) == f"{PAGES} pages, with workers: True\n37 pages\n"


@needs_workers
def test_a_script_hears_once_that_its_workers_are_compiling(tmp_path):
    (tmp_path / "surfrank_trial.py").write_text(KERNEL)
    script = (
        "import surfrank_trial, surfrank_index.workers as w; print(*w.ordered_map(surfrank_trial.double, range(4)))"
    )
    shown = run(sys.executable, "-c", script, cwd=tmp_path, env={"NUMBA_CACHE_DIR": str(tmp_path)})
    assert shown.stdout == "0 2 4 6\n"
    assert shown.stderr == "Compiling kernels for this machine. This takes some seconds, once.\n"


@pytest.fixture
def rank_from_read_only_install(tmp_path):
    """Run a command with compiled kernels, from a copy of the packages that has never run and can't be written."""
    install = tmp_path / "install"
    for package in (surfrank, surfrank_crawler, surfrank_index):
        shutil.copytree(package.__path__[0], install / package.__name__, ignore=shutil.ignore_patterns("__pycache__"))
    folders = [install, *filter(Path.is_dir, install.rglob("*"))]
    for folder in folders:
        folder.chmod(0o555)
    (tmp_path / "edges.txt").write_text("a b\nb a\nc a\n")

    def rank(home):
        env = {"PYTHONPATH": str(install), "SURFRANK_KERNELS": "numba", "NUMBA_CACHE_DIR": "", "HOME": str(home)}
        command = [sys.executable, "-m", "surfrank", "rank", "pagerank", "--edges", "edges.txt", "--json"]
        shown = run(*unprivileged(), *command, cwd=tmp_path, env=env | {"XDG_CACHE_HOME": str(home / ".cache")})
        assert shown.returncode == 0, shown.stderr
        assert [score["id"] for score in json.loads(shown.stdout)["scores"]] == ["a", "b", "c"]
        return [line for line in shown.stderr.splitlines() if "Compiling" in line]

    yield rank
    for folder in folders:
        folder.chmod(0o755)


@posix_only
def test_kernels_are_announced_and_compiled_once_into_the_users_cache(rank_from_read_only_install, tmp_path):
    (said,) = rank_from_read_only_install(home=tmp_path)
    assert said.endswith("once.")
    assert rank_from_read_only_install(home=tmp_path) == []


@posix_only
def test_with_nowhere_to_write_kernels_still_run_and_the_remedy_is_named(rank_from_read_only_install, tmp_path):
    (said,) = rank_from_read_only_install(home=tmp_path / "install")
    assert "NUMBA_CACHE_DIR" in said
