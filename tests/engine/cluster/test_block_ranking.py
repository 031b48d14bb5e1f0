import gzip
import json

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import surfrank
from crawls import assert_same_scores, write_edges
from surfrank.cluster import edge_files
from surfrank.cluster.ranking import rank_edges
from surfrank.links.methods import rank

pytestmark = [pytest.mark.xdist_group("spark"), pytest.mark.usefixtures("on_lists")]
REWARDS = {"p1": 2.0, "p30": 0.5, "p59": 1.0}


@pytest.fixture
def edges(tmp_path):
    write_edges(tmp_path / "edges.tsv")
    return tmp_path / "edges.tsv"


def check(edges, method, graph=None, **parameters):
    outcome = rank_edges(method, edges, edges.parent / "out", master="local", **parameters)
    assert_same_scores(edges.parent / "out", graph or surfrank.Graph.read(edges), method, **parameters)
    return outcome


@pytest.mark.parametrize("method", ["pagerank", "rlrank", "reinforcement", "rbs"])
@pytest.mark.parametrize(
    "parameters",
    [{}, {"rewards": REWARDS, "policy": "weighted"}, {"iterations": 0}, {"iterations": 3, "default_reward": 2.0}],
    ids=str,
)
def test_scores_are_those_of_one_machine(edges, method, parameters):
    assert check(edges, method, **parameters)[2] == rank(surfrank.Graph.read(edges), method, **parameters).converged


@pytest.mark.parametrize(
    ("method", "parameters"),
    [
        ("reinforcement", {"depth": 2, "gamma": 0.5}),
        ("reinforcement", {"rewards": {"p1": -3.0, "p2": 1e200}, "default_reward": 0.1}),
        ("pagerank", {"solver": "power", "damping": 0.5}),
        ("pagerank", {"damping": 0.99}),
        ("rbs", {"back": 0.3, "damping": 0.7}),
    ],
)
def test_other_parameters_mean_the_same_too(edges, method, parameters):
    assert check(edges, method, **parameters)[2]


def test_rounds_are_far_fewer_than_plain_steps(tmp_path):
    (edges := tmp_path / "edges").write_text(
        "".join(f"{n} {n // 10 * 10 + (n * 7 + 1) % 10}\n{n} 0\n" for n in range(90))
    )
    assert 4 * check(edges, "reinforcement")[0] < check(edges, "reinforcement", solver="power")[0]


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda data: data.decode().encode("utf-16")])
def test_a_text_file_is_read_alike_in_stretches(tmp_path, monkeypatch, pack):
    monkeypatch.setattr(edge_files, "STRETCH_BYTES", 7001)
    edges = tmp_path / "edges.csv"
    write_edges(edges, links=3000, header="# made up\ntarget;source;weight\n", separator=";")
    edges.write_bytes(pack(edges.read_bytes()))
    check(edges, "pagerank", policy="weighted", iterations=2)
    edges.write_bytes(pack(b"a b\n" * 4000 + b"lonely\n" + b"a b\n" * 10))
    with pytest.raises(surfrank.SurfrankError, match=r"edges\.csv line 4001: expected"):
        check(edges, "pagerank")


def test_a_line_that_is_left_out_is_reported(cli, tmp_path):
    (tmp_path / "edges").write_text("left right\n1 2\n2 3\n3 1\n")
    result = cli("rank", "pagerank", "--edges", "edges", "--spark", "local", "--out", "out")
    assert f'warning: {tmp_path / "edges"} line 1: took "left right"' in result.stderr


def test_a_folder_of_parquet_files_is_read(edges, tmp_path):
    rows = [(int(a[1:]), int(b[1:]), weight) for a, b, weight in write_edges(edges)[:-1]]
    table = pa.table(list(zip(*rows, strict=True)), names=["src", "dst", "weight"])
    (folder := tmp_path / "links").mkdir()
    (folder / "_SUCCESS").touch()
    for number, part in enumerate([table[:100], table[100:], table[:0]]):
        pq.write_table(part, folder / f"part-{number}.parquet", row_group_size=64)
    check(folder, "rlrank", surfrank.Graph.from_edges((str(a), str(b), w) for a, b, w in rows), policy="weighted")


def test_the_command_prints_the_best_pages_and_replaces_its_own_output(cli, edges):
    for method in ("rlrank", "pagerank"):
        found = json.loads(cli("rank", method, "--edges", edges, "--spark", "local", "--out", "out", "--json").stdout)
    wanted = json.loads(cli("rank", "pagerank", "--edges", edges, "--json").stdout)
    assert found["scores"] == [hit | {"score": pytest.approx(hit["score"])} for hit in wanted["scores"]]
    assert_same_scores("out", surfrank.Graph.read(edges), "pagerank")


@pytest.mark.parametrize(
    ("text", "arguments", "message"),
    [
        ("a b\n", ["hub"], "doesn't run on Spark"),
        ("a b\n", ["pagerank", "--damping", "2"], "damping is 2"),
        ("a b\n", ["pagerank", "--solver", "iad"], "doesn't run on Spark"),
        ("a b\n", ["pagerank", "--policy", "weighted"], "needs link weights"),
        ("a b -1\n", ["pagerank", "--policy", "weighted"], "a → b weighs -1"),
        ("a b\n", ["pagerank", "--rewards", "rewards"], "name no page"),
        ("a b\n", ["pagerank", "--out", "."], "was left alone"),
        ("# nothing\n", ["pagerank"], "holds no links"),
        ("PAR1 cut", ["pagerank"], "damaged"),
    ],
)
def test_a_job_that_cannot_be_done_says_why_and_leaves_nothing(cli, tmp_path, text, arguments, message):
    (tmp_path / "edges").write_text(text)
    (tmp_path / "rewards").write_text("x 1\n")
    result = cli("rank", "--edges", "edges", "--spark", "local", "--out", "out", *arguments)
    assert result.exit_code == 1 and message in result.stderr
    assert sorted(path.name for path in tmp_path.iterdir()) == ["edges", "rewards"]
