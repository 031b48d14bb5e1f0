import json
import re
from pathlib import Path

from processes import SURFRANK, Terminal, posix_only
from surfrank.demo import collection


def test_the_demo_crawls_ranks_searches_evaluates_and_leaves_no_file(cli):
    shown = cli("demo")
    assert re.findall(r"^\$ surfrank (\w+)", shown.stdout, re.MULTILINE) == ["index", "rank", "search", "eval"]
    assert re.search(r" 1\. .*\n +http://127\.0\.0\.1:\d+/events/lunar-eclipses\.html", shown.stdout)
    rows = re.findall(r"^(\w+) +0\.[5-9]\d{3}", shown.stdout.partition("nDCG@10")[2], re.MULTILINE)
    assert rows == ["bm25", "crlbm", "cprbm", "default"]
    assert "model-labelled" in shown.stdout
    assert (shown.exit_code, list(Path().iterdir())) == (0, [])


def test_a_kept_index_opens_its_pages_and_is_never_replaced(cli):
    assert cli("demo", "--db", "demo.db").exit_code == 0
    hit = json.loads(cli("search", "saturn", "--db", "demo.db", "--json").stdout)["hits"][0]
    assert hit["url"] == (collection() / "site/planets/saturn.html").as_uri()
    before = Path("demo.db").read_bytes()
    assert cli("demo", "--db", "demo.db").exit_code == 1
    assert Path("demo.db").read_bytes() == before


def test_every_topic_is_judged_and_every_judged_page_exists():
    topics = {line.split("\t")[0] for line in (collection() / "topics.tsv").read_text("utf-8").splitlines()}
    judgments = [line.split() for line in (collection() / "qrels.txt").read_text("utf-8").splitlines()]
    assert {topic for topic, *_ in judgments} == topics
    assert [page for _, _, page, _ in judgments if not (collection() / "site" / page).is_file()] == []


@posix_only
def test_in_a_terminal_it_ends_at_the_prompt_whose_suggestions_work(tmp_path):
    with Terminal(SURFRANK, "demo", cwd=tmp_path, env={"TMPDIR": str(tmp_path), "HOME": str(tmp_path)}) as terminal:
        terminal.wait(lambda: terminal.line == "search> ")
        terminal.type("andromda\r")
        terminal.wait(lambda: "Showing results for andromeda" in terminal.text and terminal.line == "search> ")
        terminal.type("\x04")
        assert terminal.exit_code() == 0
    assert list(tmp_path.iterdir()) == []
