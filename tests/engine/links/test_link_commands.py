import csv
import io
import json
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import surfrank
from surfrank import SurfrankError, compare
from surfrank.cli import rank as rank_command
from surfrank.links import methods, solvers, walk

LINKS = ["ab", "ac", "bc", "ca", "dc", "de"]


@pytest.fixture
def edges(cli):
    Path("links.txt").write_text("".join(f"{source} {target}\n" for source, target in LINKS))
    return "--edges", "links.txt"


@pytest.fixture
def indexed(cli):
    Path("site").mkdir()
    for name in "abcde":
        links = "".join(f'<a href="{to}.html">=to {to}</a> ' for source, to in LINKS if source == name)
        Path(f"site/{name}.html").write_text(f"<title>Page {name}</title><p>All about {name * 5}. {links}")
    surfrank.index("site")


def document(result):
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


def scores_of(result):
    return {row["id"]: row["score"] for row in document(result)["scores"]}


def test_the_command_offers_what_the_library_has():
    assert tuple(methods.METHODS) == rank_command.METHODS
    assert (rank_command.SOLVERS, rank_command.POLICIES) == (solvers.SOLVERS, walk.POLICIES)


def test_rank_lists_the_best_first(cli, edges):
    found = document(cli("rank", "pagerank", *edges, "--top", 2, "--json"))
    assert list(found) == ["method", "iterations", "residual", "converged", "scores"]
    assert [(row["id"], round(row["score"], 6)) for row in found["scores"]] == [("c", 0.365397), ("a", 0.350178)]
    table = cli("rank", "reinforcement", *edges, "--depth", 3, "--top", 0).stdout.splitlines()
    assert table[1].split() == ["1", "4.3436875", "c"] and len(table) == 6


def test_rewards_come_from_a_file_and_unknown_pages_are_counted(cli, edges):
    Path("rewards.csv").write_text("id,value\nd,4\nz,1\n")
    result = cli("rank", "reinforcement", *edges, "--rewards", "rewards.csv", "--gamma", 0.5, "--depth", 1, "--json")
    assert scores_of(result) == {"d": 4, "c": 1, "e": 1, "a": 0, "b": 0}
    assert "warning: 1 reward names an unknown page" in result.stderr


def test_starting_from_earlier_scores_leaves_nothing_to_do(cli, edges):
    earlier = scores_of(cli("rank", "reinforcement", *edges, "--json"))
    Path("earlier.txt").write_text("".join(f"{page} {score}\n" for page, score in earlier.items()))
    assert document(cli("rank", "reinforcement", *edges, "--start", "earlier.txt", "--json"))["iterations"] == 1


def test_a_trace_has_the_residual_and_top_pages_of_each_fixed_number_of_steps(cli, edges):
    def run(*more):
        return document(cli("rank", "pagerank", *edges, "--top", 1, "--json", *more))

    traced = run("--trace")
    assert len(traced["trace"]) == traced["iterations"]
    for step in traced["trace"][:6]:
        cut = run("--iterations", step["iteration"])
        assert (step["residual"], step["overlap"]) == (cut["residual"], cut["scores"][0]["id"] == "c")
    assert {step["overlap"] for step in traced["trace"]} == {0, 1}


def test_traces_and_comparisons_are_drawn(cli, edges):
    pytest.importorskip("matplotlib")
    assert cli("rank", "rbs", *edges, "--plot", "trace.svg").exit_code == 0
    assert cli("compare", "pagerank", "hub", *edges, "--plot", "overlap.svg").exit_code == 0
    assert "Convergence of rbs" in Path("trace.svg").read_text()
    assert "pagerank and hub" in Path("overlap.svg").read_text()


def test_agreement_of_two_orders_worked_by_hand():
    # The orders 0 1 2 3 and 0 2 1 3 differ in one pair of six, and only at depth 2.
    (found,) = compare({"x": np.array([4.0, 3, 2, 1]), "y": np.array([4.0, 2, 3, 1])}, top=2)
    assert (found.overlap, found.jaccard, found.kendall, found.rbo) == pytest.approx(
        (1 / 2, 1 / 3, 4 / 6, 1 - 0.09 / 2)
    )


def test_a_ranking_of_all_ties_has_no_kendall_tau():
    assert compare({"x": np.ones(3), "y": np.arange(3.0)})[0].kendall is None


@pytest.mark.parametrize("other", [[1, 2], [1, 2, np.nan]])
def test_only_finite_scores_of_the_same_pages_compare(other):
    with pytest.raises(SurfrankError, match="cannot be compared"):
        compare({"x": [1, 2, 3], "y": other})


def test_compare_gives_a_parameter_to_the_methods_that_have_it(cli, edges):
    same = document(cli("compare", "pagerank", "reinforcement", *edges, "--json"))["pairs"][0]
    assert (same["overlap"], same["kendall"], same["rbo"]) == pytest.approx((1, 1, 1))
    cut = document(cli("compare", "pagerank", "reinforcement", *edges, "--depth", 0, "--json"))
    assert {row["score"] for row in cut["methods"]["reinforcement"]} == {1}
    assert cli("compare", "pagerank", "hub", *edges).stdout.splitlines()[1].split() == ["1", "c", "a"]


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        ("rank pagerank --damping 1.5", 1, "damping is 1.5"),
        ("rank pagerank --depth 2", 1, "depth does not apply"),
        ("rank pagerank --rewards none.csv", 1, "no such file"),
        ("rank pagerank --plot trace.doc", 1, "kind of picture"),
        ("rank pagerank --save mine", 2, "without --edges"),
        ("rank pagerank --spark local[1]", 2, "go together"),
        ("rank pagerank --out scores", 2, "go together"),
        ("rank pagerank --spark local[1] --out scores --trace", 2, "without --start, --trace"),
        ("compare pagerank", 2, "at least two"),
        ("compare pagerank salsa", 1, '"salsa"'),
        ("compare pagerank hub --back 0.1", 1, "back applies to none"),
        ("export --out links.txt", 2, "would overwrite"),
        ("export --out nowhere/scores.csv", 1, "cannot be written"),
    ],
)
def test_bad_input_gets_its_cause_and_no_output(cli, edges, arguments, code, message):
    result = cli(*arguments.split(), *edges)
    assert (result.exit_code, result.stdout) == (code, "") and message in result.stderr


def test_exported_names_stay_text(cli):
    Path("odd.tsv").write_text('=1+1\t<a&"b">\t2\n@x\ta;=2\x1b[2J\t-1\n')
    rows = list(csv.reader(io.StringIO(cli("export", "links", "--edges", "odd.tsv").stdout)))
    assert rows == [["source", "target", "weight"], ["'=1+1", '<a&"b">', "2.0"], ["'@x", "a;'=2 [2J", "-1.0"]]
    assert cli("export", "--edges", "odd.tsv", "--out", "odd.graphml").exit_code == 0
    links = nx.read_graphml("odd.graphml").edges(data="weight")
    assert list(links) == [("=1+1", '<a&"b">', 2), ("@x", "a;=2%1B[2J", -1)]


@pytest.mark.usefixtures("indexed")
class TestOnAnIndex:
    def test_it_ranks_as_its_exported_links_do(self, cli):
        assert cli("export", "links", "--out", "links.csv").exit_code == 0
        assert "a.html,b.html,'=to b" in Path("links.csv").read_text().splitlines()
        on_index = scores_of(cli("rank", "rbs", "--json"))
        assert on_index == pytest.approx(scores_of(cli("rank", "rbs", "--edges", "links.csv", "--json")))
        assert on_index["c.html"] == pytest.approx(0.380632, abs=1e-6)

    def test_a_saved_vector_is_compared_exported_and_renewed(self, cli):
        def exported():
            return {row["id"]: float(row["mine"]) for row in csv.DictReader(io.StringIO(cli("export").stdout))}

        Path("trusted.txt").write_text("/d.html\n")
        saved = scores_of(cli("rank", "reinforcement", "--rewards", "trusted.txt", "--save", "mine", "--json"))
        assert exported() == pytest.approx(saved) and saved["e.html"] == pytest.approx(0.425)
        assert document(cli("compare", "mine", "pagerank", "--json"))["pairs"][0]["kendall"] < 1
        Path("site/d.html").write_text('<title>Page d</title><p>Now only <a href="e.html">one link</a>')
        surfrank.index("site")
        assert exported() == pytest.approx(
            {"a.html": 0, "b.html": 0, "c.html": 0, "d.html": 1, "e.html": 0.85}, abs=0, rel=1e-9
        )

    def test_a_vector_whose_rewarded_page_has_gone_keeps_its_scores_and_blocks_no_update(self, cli):
        Path("trusted.txt").write_text("d.html\n")
        saved = scores_of(cli("rank", "pagerank", "--rewards", "trusted.txt", "--save", "mine", "--json"))
        Path("site/d.html").unlink()
        result = cli("index", "site")
        assert result.exit_code == 0 and '"mine" keeps its old scores' in result.stderr
        del saved["d.html"]
        with surfrank.open() as site:
            assert dict(zip(site.ids, site.scores("mine"), strict=True)) == pytest.approx(saved)

    def test_graphml_holds_the_links_and_the_scores(self, cli):
        graph = nx.parse_graphml(cli("export", "graph").stdout)
        assert [source[0] + target[0] for source, target in graph.edges] == LINKS
        assert dict(graph.nodes(data="pagerank")) == pytest.approx(nx.pagerank(graph, tol=1e-12), abs=1e-9)
