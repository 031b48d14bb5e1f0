"""The prompt, by keystrokes in a terminal."""

import re
import stat
from contextlib import contextmanager
from pathlib import Path

import pytest

import surfrank
from processes import SURFRANK, Terminal, posix_only

pytestmark = posix_only
CTRL_C, CTRL_D, CTRL_L, UP = "\x03", "\x04", "\x0c", "\x1b[A"


@contextmanager
def prompt(*args, env=None, **size):
    env = {"XDG_STATE_HOME": str(Path("state").absolute())} | (env or {})
    with Terminal(SURFRANK, "search", *args, env=env, **size) as terminal:
        terminal.wait(lambda: terminal.line == "search> ")
        yield terminal


def ask(terminal, line, *, label="search> "):
    """What answers a line, on a screen cleared for it."""
    terminal.type(CTRL_L)
    terminal.wait(lambda: terminal.screen.cursor.y == 0 and terminal.line.endswith("> "))
    terminal.type(f"{line}\r")
    terminal.wait(lambda: terminal.screen.cursor.y > 0 and terminal.line == label)
    return terminal.text


def listed(text):
    return [(int(rank), title) for rank, title in re.findall(r"^ ?(\d+)\. (.*?)(?: ›.*)?$", text, re.MULTILINE)]


def titles(hits):
    return [(hit.rank, hit.title) for hit in hits]


def test_commands_page_explain_resemble_and_change_the_model(db):
    with surfrank.open(db) as site, prompt("-n", "2") as terminal:
        hits = site.search("moon", n=4)
        assert "Search for something first" in ask(terminal, ":more")
        assert listed(ask(terminal, "moon")) == titles(hits[:2])
        assert listed(ask(terminal, ":more")) == titles(hits[2:])
        explained = ask(terminal, ":explain 3")
        assert listed(explained) == titles(hits[2:3])
        assert re.search(rf"score +{hits[2].score:.4f}", explained)
        assert "Choose from 1 to 4" in ask(terminal, ":explain 9")
        assert listed(ask(terminal, ":similar 2")) == titles(site.similar(hits[1].id, n=2))
        assert 'called "nope"' in ask(terminal, ":model nope")
        by_links = site.search("moon", n=2, model="rlrank")
        assert listed(ask(terminal, ":model rlrank", label="rlrank> ")) == titles(by_links) != titles(hits[:2])
        assert ":similar N" in ask(terminal, ":help", label="rlrank> ")
        terminal.type(":quit\r")
        assert terminal.exit_code() == 0


def test_open_hands_the_hit_to_the_browser(db, tmp_path):
    browser = tmp_path / "browser"
    browser.write_text('#!/bin/sh\nprintf %s "$1" > opened\n')
    browser.chmod(0o755)
    with surfrank.open(db) as site, prompt("-n", "2", env={"BROWSER": str(browser)}) as terminal:
        ask(terminal, "moon")
        ask(terminal, ":open 2")
        assert Path("opened").read_text() == site.search("moon")[1].url


def test_tab_completes_ctrl_c_clears_ctrl_d_leaves_and_history_lasts(db):
    with prompt("-n", "1") as terminal:
        for typed, completed in (("the androm", "the andromeda"), (":exp", ":explain"), (":model crl", ":model crlbm")):
            terminal.type(typed)
            offered = completed.split()[-1]
            terminal.wait(lambda word=offered: word in terminal.text.rpartition("search>")[2])
            terminal.type("\t")
            terminal.wait(lambda line=f"search> {completed}": terminal.line == line)
            terminal.type(CTRL_C)
            terminal.wait(lambda: terminal.line == "search> ")
        assert not listed(terminal.text)
        ask(terminal, "saturn rings")
        terminal.type(CTRL_D)
        assert terminal.exit_code() == 0
    assert stat.S_IMODE(Path("state/surfrank/history").stat().st_mode) == 0o600
    with prompt() as terminal:
        terminal.wait(lambda: terminal.type(UP) or terminal.line == "search> saturn rings")


@pytest.mark.parametrize(("lines", "columns"), [(24, 80), (40, 50)])
def test_the_best_hit_stays_on_a_small_screen(db, lines, columns):
    with prompt(lines=lines, columns=columns) as terminal:
        ranks = [rank for rank, _ in listed(ask(terminal, "moon"))]
        assert ranks[:2] == [1, 2]
        assert listed(ask(terminal, ":more"))[0][0] == ranks[-1] + 1


def test_a_new_index_answers_without_leaving_and_history_is_not_needed(db, tmp_path):
    (tmp_path / "state").write_text("a file, where the history's folder should be")
    (tmp_path / "other").mkdir()
    (tmp_path / "other/q.html").write_text("<title>Quasars</title><p>A quasar is bright.")
    with prompt() as terminal:
        assert "No page matches" in ask(terminal, "+quasar +qqqqxxxx")
        surfrank.index("other", force=True)
        assert listed(ask(terminal, "quasar")) == [(1, "Quasars")]


def test_escapes_in_pages_stay_text_and_scripts_are_never_opened(db_of_escapes):
    with prompt(env={"BROWSER": "true"}) as terminal:
        shown = ask(terminal, "comet")
        assert shown.startswith("search> comet")
        assert shown.count("]0;retitled") >= 2
        assert terminal.screen.title == ""
        assert listed(ask(terminal, "tail")) == [(1, "Tail")]
        assert "no web or file address" in ask(terminal, ":open 1")
    for escape in ("\x1b]0;", "\x1b[41m", "\x9b", "\u202e", "\x07", "\x1b]8;;javascript"):
        assert escape not in terminal.raw
