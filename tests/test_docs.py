"""The `console` and `python` examples of the README and the docs run, each page's in order in a copy of the demo."""

import json
import re
import shlex
import shutil

import pytest

import needs
import processes
import surfrank

PAGES = [needs.ROOT / "README.md", *sorted((needs.ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^( *)```(console|python)\n(.*?)^\1```", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.*)", re.MULTILINE)
NEEDS_A_SHELL = re.compile(r"[|<>;&$`*]|^(?!surfrank )")
QUOTED = re.compile(r"""'[^']*'|"[^"$]*"|\s#.*""")


def blocks(page):
    text = page.read_text("utf-8")
    for block in BLOCK.finditer(text):
        indent, kind, code = block.groups()
        yield text.count("\n", 0, block.start(3)), kind, re.sub(f"(?m)^{indent}", "", code)


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = shutil.copytree(needs.ROOT / "corpora" / "demo", tmp_path_factory.mktemp("docs") / "demo")
    surfrank.index(folder / "site", db=folder / "surfrank.db")
    return folder


def run_command(cli, command):
    """In this process where it can be, which saves each command its start-up."""
    if NEEDS_A_SHELL.search(QUOTED.sub("", command)):
        done = processes.run(needs.program("bash"), "-o", "pipefail", "-c", command, input="")
        assert done.returncode == 0, f"{command}\n{done.stderr}"
        return
    words = shlex.split(command.replace("\\\n", " "), comments=True)
    assert words[1:2] != ["serve"] or "--help" in words, f"{command} never ends: put it in an sh block"
    done = cli(*words[1:])
    assert done.exit_code == 0, f"{command}\n{done.stderr}"
    if "--json" in words:
        json.loads(done.stdout)


@pytest.mark.parametrize("page", [page for page in PAGES if any(blocks(page))], ids=lambda page: page.name)
def test_the_examples_run(page, demo, cli, tmp_path):
    shutil.copytree(demo, tmp_path, dirs_exist_ok=True)
    names = {"__name__": "__main__"}
    for line, kind, code in blocks(page):
        if kind == "python":
            exec(compile("\n" * line + code, page, "exec"), names)
        else:
            commands = COMMAND.findall(code)
            assert commands, f"the console block at line {line} has no line that starts with $"
            for command in commands:
                run_command(cli, command)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings_that_exist(page):
    prose = re.sub(r"(?s)```.*?```|`[^`\n]*`", "", page.read_text("utf-8"))
    for path, anchor in re.findall(r"\]\((?!\w+:)([^)#\s]*)#?([^)\s]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
