"""Finding one's way: --help, and completion in real shells."""

import re
import shlex

import click
import pytest

import surfrank
from needs import program
from processes import Terminal, posix_only, run
from surfrank.cli import COMMANDS, main


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_has_examples_and_they_use_real_options(cli, name):
    command = main.get_command(click.Context(main), name)
    examples = cli(name, "--help").stdout.partition("Example")[2].partition("Options:")[0].replace("\\\n", "")
    uses = re.findall(rf"surfrank {name}\b([^|<>)\n]*)", examples)
    assert uses
    for use in uses:
        command.make_parser(click.Context(command, ignore_unknown_options=name == "search")).parse_args(
            shlex.split(use)
        )


def test_the_list_of_commands_cuts_no_summary_short(cli):
    listing = cli("--help").stdout.partition("Commands:\n")[2].splitlines()
    assert [line.split()[0] for line in listing if re.match(r"  \S", line)] == list(COMMANDS)
    assert not [line for line in listing if line.endswith("...")]


def test_a_mistyped_command_gets_a_suggestion(cli):
    shown = cli("serach", "moon")
    assert shown.exit_code == 2
    assert "'search'" in shown.stderr


def test_a_traceback_comes_only_with_debug(cli):
    assert cli("status").exit_code == 1
    for args in (["--debug", "status"], ["status", "--debug"]):
        with pytest.raises(surfrank.SurfrankError):
            cli(*args)


@posix_only
@pytest.mark.parametrize(
    ("shell", "options", "set_up"),
    [("bash", ["--norc"], ""), ("zsh", ["-f"], "autoload -U compinit; compinit -u -D; ")],
)
def test_tab_completes_commands_and_saved_models(db, tmp_path, shell, options, set_up):
    with surfrank.open(db) as site:
        site.save_model("minted", {"bm25": 1})
    db.rename("other.db")
    with Terminal(program(shell), *options, env={"HOME": str(tmp_path)}) as terminal:
        terminal.type(f'{set_up}eval "$(surfrank completion {shell})"; PS1=$((6 * 7)):\r')
        terminal.wait(lambda: terminal.line == "42:")
        for typed, line in (("surfrank sea", "search "), ("--db oth", "other.db "), ("--model min", "--model minted ")):
            terminal.type(f"{typed}\t")
            terminal.wait(lambda line=line: terminal.line.endswith(line))


@posix_only
def test_fish_completes_methods(tmp_path):
    script = "surfrank completion fish | source; complete -C 'surfrank rank rl'"
    assert run(program("fish"), "--no-config", "-c", script, env={"HOME": str(tmp_path)}).stdout.split() == ["rlrank"]
