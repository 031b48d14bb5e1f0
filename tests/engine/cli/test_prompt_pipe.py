import json
import subprocess

import pytest

from processes import SURFRANK, environment, run


def test_each_line_is_answered_as_a_single_search_would_be(cli, db):
    once = [cli("search", *args).stdout for args in (["moon"], ["moon", "--offset", 10], ["saturn rings"])]
    shown = cli("search", input="moon\n\n:more\nsaturn rings")
    assert shown.stdout == f"> moon\n{once[0]}> :more\n{once[1]}> saturn rings\n{once[2]}"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_queries_are_read_however_they_were_saved(cli, db, encoding, ending):
    shown = cli("search", "--json", input=f"moon{ending}café{ending}".encode(encoding))
    assert [answer["query"] for answer in json.loads(shown.stdout)] == ["moon", "café"]


def test_a_code_page_is_named_and_not_guessed(cli, db):
    assert "line 2 of the input is not utf-8" in cli("search", input="moon\ncafé\n".encode("cp1252")).stderr


def test_utf8_is_read_in_an_ascii_locale(db):
    shown = run(SURFRANK, "search", "--json", input="café", env={"PYTHONIOENCODING": "ascii"})
    assert json.loads(shown.stdout)[0]["query"] == "café"


def test_no_input_is_an_empty_json_array(cli, db):
    assert json.loads(cli("search", "--json", input="").stdout) == []


def test_a_failed_line_sets_the_exit_code_and_the_rest_are_answered(cli, db):
    shown = cli("search", input=":open 1\nsaturn\n")
    assert shown.exit_code == 1
    assert " 1. Saturn" in shown.stdout


def test_a_word_with_a_colon_is_a_query_and_a_slip_is_pointed_out(cli, db):
    assert "Did you mean" not in cli("search", input=":hover\n").stderr
    assert ":mroe is searched as text. Did you mean the command :more?" in cli("search", input=":mroe\n").stderr


def test_another_program_gets_each_answer_before_it_asks_again(db):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([SURFRANK, "search", "--json"], env=environment(), **pipes) as process:
        for query in ("m", "saturn"):
            print(query, file=process.stdin, flush=True)
            assert json.loads(process.stdout.readline()[1:])["query"] == query
        assert process.communicate()[0] == "]\n"
