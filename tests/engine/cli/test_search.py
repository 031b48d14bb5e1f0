import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import surfrank
from processes import SURFRANK, Terminal, environment, posix_only, run

CONTROLS = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202e]")


def test_a_hit_is_its_title_url_and_snippet(cli, db):
    with surfrank.open(db) as site:
        (hit,) = results = site.search("saturn", n=1)
    shown = cli("search", "saturn", "-n1")
    assert shown.stdout == f" 1. Saturn\n    {hit.url}\n    {hit.snippet}\n\n"
    assert shown.stderr == f"1 to 1 of {results.total} pages. For more: --offset 1\n"


def test_json_is_one_document_with_the_hits_that_python_gets(cli, db):
    shown = cli("search", "moon", "--json", "--offset", 2, "--model=bm25=0.8,rlrank=0.2")
    document = json.loads(shown.stdout)
    with surfrank.open(db) as site:
        hits = site.search("moon", n=12, model={"bm25": 0.8, "rlrank": 0.2})[2:]
    keys = ("rank", "id", "url", "title", "snippet", "score")
    assert [[hit[key] for key in keys] for hit in document["hits"]] == [[getattr(h, key) for key in keys] for h in hits]
    assert (document["query"], len(hits), shown.stderr) == ("moon", 10, "")


def test_explained_shares_are_weight_times_normalised_and_add_up_to_the_score(cli, db):
    header, *terms, score = map(str.split, cli("search", "saturn rings", "--explain", "-n1").stdout.splitlines()[3:-1])
    assert header == ["signal", "raw", "normalised", "weight", "share"]
    for _, _, normalised, weight, share in terms:
        assert float(normalised) * float(weight) == pytest.approx(float(share), abs=5e-4)
    assert sum(float(term[-1]) for term in terms) == pytest.approx(float(score[1]), abs=2e-3)


def test_no_hits_is_a_success(cli, db):
    shown = cli("search", "qqqqxxxx")
    assert (shown.exit_code, shown.stdout, shown.stderr) == (0, "", "No page matches.\n")


def test_a_correction_is_stated_and_can_be_turned_off(cli, db):
    assert cli("search", "andromda").stdout.startswith("Showing results for andromeda\n")
    assert cli("search", "andromda", "--no-correct").stdout == ""


@pytest.mark.parametrize(
    ("args", "query"),
    [
        (["gcc", "-nostdlib"], "gcc -nostdlib"),
        (["ls", "-lh", "-n", "2"], "ls -lh"),
        (["--no-verify", "push"], "--no-verify push"),
        (["--", "grep", "-n", "--help"], "grep -n --help"),
    ],
)
def test_what_is_not_our_option_is_part_of_the_query(cli, db, args, query):
    assert json.loads(cli("search", "--json", *args).stdout)["query"] == query


def test_a_mistyped_option_is_pointed_out(cli, db):
    assert "Did you mean the option --explain?" in cli("search", "moon", "--explian").stderr


@pytest.mark.parametrize("args", [["grep", "-n"], ["-n", "many", "moon"], ["-n", "-1", "moon"]])
def test_wrong_usage_exits_2(cli, db, args):
    assert cli("search", *args).exit_code == 2


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.lists(st.text() | st.sampled_from(["moon", "AND", "OR", "title:", "site:", "\udcff", *'"()*+- ']), min_size=1)
)
def test_no_query_text_fails(cli, db, pieces):
    shown = cli("search", "--explain", "--", "".join(pieces))
    assert shown.exit_code == 0, shown.stderr
    assert not CONTROLS.search(shown.stdout + shown.stderr)


@pytest.mark.parametrize("args", [["search", "comet"], ["search", "comet", "--json"], ["status", "a\x1b[2J"]])
def test_escapes_never_reach_a_pipe(db_of_escapes, args):
    shown = run(SURFRANK, *args)
    assert "[2J" in shown.stdout
    assert not CONTROLS.search(shown.stdout)


def test_letters_that_the_output_encoding_lacks_get_stand_ins(db):
    shown = run(SURFRANK, "search", "why the moon turns red", env={"PYTHONIOENCODING": "latin-1"}, encoding="ascii")
    assert "Lunar eclipses > Why the Moon turns red" in shown.stdout
    assert "..." in shown.stdout


@posix_only
def test_a_terminal_gets_highlights_links_and_lines_that_fit(db):
    with Terminal(SURFRANK, "search", "saturn", "-n", "1", columns=60) as terminal:
        assert terminal.exit_code() == 0
    with surfrank.open(db) as site:
        (hit,) = site.search("saturn", n=1)
    cells = [terminal.screen.buffer[y][x] for y in range(50) for x in range(60)]
    assert set(re.findall("Saturn|.", "".join(cell.data for cell in cells if cell.fg == "brown"))) == {"Saturn"}
    assert f"\x1b]8;;{hit.url}\x1b\\" in terminal.raw
    snippet = terminal.raw.split("\r\n\r\n")[0].split("\r\n")[2:]
    lines = [re.sub("\x1b.*?m", "", line) for line in snippet]
    assert " ".join(map(str.strip, lines)) == hit.snippet
    assert max(map(len, lines)) < 60


@posix_only
@pytest.mark.parametrize("env", [{"NO_COLOR": "1"}, {"TERM": "dumb"}])
def test_colour_can_be_refused(db, env):
    with Terminal(SURFRANK, "search", "saturn", env=env) as terminal:
        assert terminal.exit_code() == 0
    assert " 1. Saturn" in terminal.raw
    assert "\x1b" not in terminal.raw


def test_a_reader_that_leaves_early_is_no_error(db):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([SURFRANK, "search", "moon"], env=environment(), **pipes) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_output_to_a_full_disk_fails_in_one_line(db):
    with Path("/dev/full").open("w") as full:
        shown = run(SURFRANK, "search", "moon", stdout=full)
    assert (shown.returncode, shown.stderr) == (1, "error: No space left on device.\n")


@posix_only
def test_closed_standard_streams_count_as_empty(db):
    shown = run("sh", "-c", "surfrank search <&- && surfrank search qqqqxxxx >&-")
    assert (shown.returncode, shown.stderr) == (0, "No page matches.\n")


def test_a_single_search_loads_no_heavy_library(db):
    shown = run(sys.executable, "-X", "importtime", "-m", "surfrank", "search", "moon", env={"SURFRANK_KERNELS": ""})
    loaded = {line.split("|")[-1].strip().split(".")[0] for line in shown.stderr.splitlines() if "|" in line}
    heavy = {"numba", "scipy", "rich", "sqlite_utils", "prompt_toolkit", "aiohttp", "loky", "filelock", "rank_bm25"}
    assert (shown.returncode, loaded & (heavy | {"numpy"})) == (0, {"numpy"})
