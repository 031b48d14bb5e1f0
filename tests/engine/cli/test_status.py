"""What the command line says of an index, and of a build under way."""

import json
import re
import sys

import pytest

from processes import SURFRANK, Terminal, posix_only
from surfrank.demo import collection
from surfrank_index import workers


def test_status_shows_the_counts_of_its_json(cli, db):
    status, text = json.loads(cli("status", "--json").stdout), cli("status").stdout
    for name in ("pages", "links", "terms"):
        assert re.search(rf"^{name} +{status[name]:,}$", text, re.MULTILINE)


def test_status_of_a_page_names_what_links_to_it(cli, db):
    text = cli("status", "planets/saturn.html").stdout
    assert re.search(r"^title +Saturn$", text, re.MULTILINE)
    assert "planets/index.html" in text.partition("links in")[2]
    assert "never seen" in cli("status", "planets/vulcan.html").stdout


@posix_only
def test_progress_shows_in_a_terminal_and_leaves_only_the_summary(tmp_path):
    with Terminal(SURFRANK, "index", collection() / "site", cwd=tmp_path) as terminal:
        assert terminal.exit_code() == 0
    assert "Ranking: 37 pages" in terminal.raw
    assert re.fullmatch(r"Indexed 37 pages and \d+ links in [\d.]+ s\.\nNext: surfrank search", terminal.text)


@posix_only
def test_a_message_during_progress_gets_a_line_of_its_own():
    script = """
from surfrank.cli.output import say
from surfrank.cli.progress import progress_display
with progress_display():
    say("[bold]a message")
"""
    with Terminal(sys.executable, "-c", script) as terminal:
        assert terminal.exit_code() == 0
    assert terminal.text == "[bold]a message"


@posix_only
@pytest.mark.skipif(workers.cores() == 1, reason="on one core, no workers start")
def test_ctrl_c_does_not_wait_for_busy_workers(tmp_path):
    script = """
import os, time, surfrank
from surfrank.cli import main
from surfrank_index.workers import ordered_map
def endless(_):
    os.write(2, b"busy")
    while True:
        time.sleep(1)
surfrank.index = lambda *sources, **options: list(ordered_map(endless, range(999)))
main(["index", "site"])
"""
    with Terminal(sys.executable, "-c", script, cwd=tmp_path) as terminal:
        terminal.wait(lambda: terminal.raw.count("busy") == workers.cores())
        terminal.type("\x03")
        assert terminal.exit_code() == 130
    assert "Traceback" not in terminal.raw
