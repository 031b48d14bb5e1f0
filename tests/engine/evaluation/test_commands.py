import functools
import json
import sys
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import ir_measures
import pexpect
import pytest

import needs
import surfrank

DEMO = needs.ROOT / "corpora" / "demo"
PAGES = {
    "index.html": '<title>Home</title><a href="a.html">one</a> <a href="b c.html">two</a> <a href="old.html">three</a>',
    "a.html": "<title>Cup</title>tea cup",
    "b c.html": "<title>Pot</title>tea pot",
    "fig.html": "<title>Fig</title>fig tree, red kite",
    "old.html": '<meta http-equiv="refresh" content="0; url=fig.html">',
}
FILES = ("--topics", "topics.tsv", "--qrels", "qrels.txt")


@pytest.fixture
def small(cli):
    Path("www/docs").mkdir(parents=True)
    for name, html in PAGES.items():
        Path("www/docs", name).write_text(html)
    surfrank.index("www/docs")

    def run(*args, topics="1\ttea\n", qrels="1 0 a.html 1\n"):
        Path("topics.tsv").write_text(topics)
        Path("qrels.txt").write_text(qrels)
        return cli(*args, *FILES)

    return run


def document(result):
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


def in_trec_eval(run):
    qrels = ir_measures.read_trec_qrels("qrels.txt")
    measures = [ir_measures.AP, ir_measures.RR, ir_measures.nDCG @ 10, ir_measures.P @ 10, ir_measures.R @ 100]
    return {str(m): v for m, v in ir_measures.calc_aggregate(measures, qrels, ir_measures.read_trec_run(run)).items()}


@pytest.mark.parametrize(("page", "rr"), [("a.html", 1), ("b%20c.html", 0.5)])
def test_an_exported_run_with_tied_hits_scores_the_same_everywhere(small, cli, page, rr):
    ours = document(small("eval", "--model", "bm25", "--run-out", "run.txt", "--json", qrels=f"1 0 {page} 1\n"))
    assert ours["models"]["bm25"]["RR"] == rr
    assert ours["models"]["bm25"] == pytest.approx(in_trec_eval("run.txt"))
    again = document(cli("eval", "--run", "run.txt", "--qrels", "qrels.txt", "--db", "absent.db", "--json"))
    assert again["models"] == {"run": ours["models"]["bm25"]}


def test_a_topic_without_judgments_is_left_out_and_one_without_results_scores_zero(small):
    result = small("eval", "--json", topics="1\tcup\n2\tpot\n3\tzzzzzz\n", qrels="1 0 a.html 1\n3 0 a.html 1\n")
    found = document(result)
    assert (found["topics"], found["unjudged"], found["models"]["default"]["AP"]) == (2, ["2"], 0.5)
    assert "1 topic without judgments" in result.stderr


def test_judgments_that_name_no_page_are_an_error_with_an_id_of_each_kind(small):
    result = small("eval", qrels="1 0 https://example.org/a.html 1\n")
    assert (result.exit_code, result.stdout) == (1, "")
    assert '"https://example.org/a.html"' in result.stderr and '"a.html"' in result.stderr


def test_a_relevant_page_that_the_index_lacks_counts_as_missed(small):
    result = small("eval", "--json", topics="1\tcup\n", qrels="1 0 a.html 1\n1 0 gone.html 1\n")
    assert document(result)["models"]["default"]["AP"] == 0.5
    assert "gone.html" in result.stderr


def test_a_crawled_page_may_be_judged_by_url_by_path_or_through_a_redirect(small):
    with ThreadingHTTPServer(("127.0.0.1", 0), functools.partial(SimpleHTTPRequestHandler, directory="www")) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        root = f"http://127.0.0.1:{server.server_port}/docs/"
        try:
            surfrank.index(root, db="web.db")
        finally:
            server.shutdown()
    topics = "1\tcup\n2\tpot\n3\tpot\n4\tfig\n5\thome\n"
    qrels = f"1 0 {root}a.html 1\n2 0 b%20c.html 1\n3 0 /docs/b%20c.html 1\n4 0 old.html 1\n5 0 index.html 1\n"
    found = document(small("eval", "--db", "web.db", "--run-out", "run.txt", "--json", topics=topics, qrels=qrels))
    assert found["models"]["default"]["RR"] == in_trec_eval("run.txt")["RR"] == 1


def test_queries_are_plain_text_unless_syntax_is_asked_for(small):
    asked = {"topics": "1\ttea -cup\n", "qrels": "1 0 a.html 1\n"}
    assert document(small("eval", "--json", **asked))["models"]["default"]["RR"] == 1
    assert document(small("eval", "--json", "--syntax", **asked))["models"]["default"]["RR"] == 0


def test_models_stand_side_by_side_with_their_topics_runs_and_plot(small):
    models = ("--model", "bm25", "--model", "bm25=1,rlrank=0.1", "--measure", "MRR")
    asked = {"topics": "1\tcup\n2\ttea\n", "qrels": "1 0 a.html 1\n2 0 b%20c.html 1\n"}
    found = document(small("eval", *models, "--per-topic", "--worst", 1, "--json", "--run-out", "r.txt", **asked))
    assert found["per_topic"]["bm25"] == {"1": {"RR": 1}, "2": {"RR": 0.5}}
    assert found["worst"]["bm25"] == ["2"]
    assert found["p_values"] == {"bm25=1,rlrank=0.1": {"RR": 1}}
    assert in_trec_eval("r.bm25.txt")["RR"] == 0.75
    assert "\nbm25 " in small("eval", *models, "--per-topic", "--worst", 1, "--plot", "p.svg", **asked).stdout
    assert "nDCG@n" in Path("p.svg").read_text()


@pytest.mark.parametrize(
    ("args", "code", "message"),
    [
        (("eval", "--model", "nonesuch"), 1, "nonesuch"),
        (("eval", "--plot", "p.gif"), 1, "End the name in"),
        (("eval", "--run-out", "qrels.txt"), 2, "would overwrite"),
        (("eval", "--letor", "f"), 2, "takes the place of"),
        (("tune",), 1, "two judged topics"),
        (("tune", "--signals", "bm25,nonesuch"), 1, "nonesuch"),
        (("tune", "--default"), 2, "needs --save"),
        (("judge", "--from-index", "absent.html"), 1, "no such file"),
    ],
)
def test_a_mistake_gets_its_cause(small, args, code, message):
    result = small(*args)
    assert (result.exit_code, result.stdout) == (code, "")
    assert message in result.stderr


@pytest.mark.parametrize("method", ["borda", "ascent"])
def test_a_saved_model_reaches_in_eval_what_tune_reported(cli, method):
    surfrank.index(DEMO / "site")
    files = ("--topics", DEMO / "topics.tsv", "--qrels", DEMO / "qrels.txt", "--json")
    before = document(cli("eval", *files))["models"]["default"]["nDCG@10"]
    tuned = document(cli("tune", *files, "--method", method, "--save", "mine", "--default"))
    after = document(cli("eval", *files, "--model", "mine", "--model", "default", "--model", tuned["model"]))["models"]
    assert [figures["nDCG@10"] for figures in after.values()] == pytest.approx([tuned["fitted"]] * 3)
    assert tuned["baseline_value"] == pytest.approx(before)
    assert sum(tuned["weights"].values()) == pytest.approx(1, abs=1e-4) and min(tuned["weights"].values()) > 0
    assert method == "borda" or tuned["fitted"] >= before


def test_tune_says_when_the_gain_is_within_noise(small):
    result = small("tune", topics="1\tcup\n2\tfig\n", qrels="1 0 a.html 1\n2 0 fig.html 1\n")
    assert "+0.0000 against default, over 2 topics in 2 folds. That is within noise" in result.stdout


def test_judge_takes_grades_by_keypress_in_a_terminal(small):
    program = ["-c", "from surfrank.cli import main; main()", "judge"]
    terminal = pexpect.spawn(sys.executable, program, encoding="utf-8", timeout=120)
    terminal.expect("Query")
    terminal.sendline("tea")
    shown = []
    for key in "3u20":
        terminal.expect(r"docs/(\S+)\s.*q quit: ")
        shown.append(terminal.match[1])
        terminal.send(key)
    terminal.expect("Query")
    assert Path("qrels.txt").read_text() == f"1 0 {shown[2]} 2\n1 0 {shown[3]} 0\n"
    terminal.sendline("")
    terminal.expect("topics 1, grades 2")
    terminal.expect(pexpect.EOF)
    assert terminal.wait() == 0
    assert shown[0] == shown[2] and set(shown) == {"a.html", "b%20c.html"}
    assert Path("topics.tsv").read_text() == "1\ttea\n"


def test_judge_appends_and_never_asks_twice(small, cli):
    Path("topics.tsv").write_text("7\ttea")
    Path("qrels.txt").write_text("7 0 b%20c.html 1")
    assert document(cli("judge", "--json", input="2")) == {"topics": 0, "judgments": 1}
    assert document(cli("judge", '"fig"', "--json", input="1")) == {"topics": 1, "judgments": 1}
    assert document(cli("judge", '"fig"', "--json", input="0")) == {"topics": 0, "judgments": 0}
    assert Path("qrels.txt").read_text() == "7 0 b%20c.html 1\n7 0 a.html 2\n8 0 fig.html 1\n"


def test_judge_leaves_a_file_in_another_format_alone(small, cli):
    Path("qrels.txt").write_text("1 0 a.html 1\n", encoding="utf-16")
    before = Path("qrels.txt").read_bytes()
    result = cli("judge", "tea", input="11")
    assert (result.exit_code, Path("qrels.txt").read_bytes()) == (1, before)
    assert "Name another file" in result.stderr


def test_judgments_from_an_index_page_can_be_evaluated_at_once(small, cli):
    Path("www/docs/az.html").write_text('<li><a href="fig.html">kite</a><li><a href="b c.html">pot</a>')
    assert document(cli("judge", "--from-index", "www/docs/az.html", "--json")) == {"topics": 2, "judgments": 2}
    assert document(cli("judge", "--from-index", "www/docs/az.html", "--json")) == {"topics": 0, "judgments": 0}
    assert document(cli("eval", *FILES, "--json"))["models"]["default"]["AP"] == 1
