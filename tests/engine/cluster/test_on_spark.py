import json
import sys
import threading
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

import surfrank
from crawls import DEMO, assert_same_index, assert_same_scores, demo_captures, tangle, write_edges, write_warcs
from needs import program
from processes import SURFRANK, run
from surfrank.cluster import blocks
from surfrank.cluster.ranking import rank_edges
from surfrank.cluster.session import spark_context

pytestmark = [pytest.mark.xdist_group("spark"), pytest.mark.timeout(900)]
MASTER = "local-cluster[2,1,2048]"
# Short jobs end before Java's optimising compiler has paid for itself.
SETTINGS = {"SPARK_LOCAL_IP": "127.0.0.1", "JAVA_TOOL_OPTIONS": "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC"}


def own_executors():
    found = []
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            found += [child] * any(word.endswith("CoarseGrainedExecutorBackend") for word in child.cmdline())
    return found


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    program("java")
    with pytest.MonkeyPatch.context() as patch:
        for name, value in SETTINGS.items():
            patch.setenv(name, value)
        with spark_context(MASTER, tmp_path_factory.mktemp("spark")) as context:
            yield context


def test_four_shards_match_one_file_though_an_executor_is_killed(cluster, tmp_path):
    files, db = write_warcs(tmp_path, demo_captures() + tangle(1, size=16)), tmp_path / "shards"
    ended, killed = threading.Event(), []

    def kill_amid_the_link_scores():
        while not killed and not ended.wait(0.05):
            with suppress(OSError):
                if any(db.glob("draft-*/checkpoints/*/rdd-*/_partitioner")):
                    killed.append(own_executors()[0])
                    killed[0].kill()

    killer = threading.Thread(target=kill_amid_the_link_scores)
    killer.start()
    try:
        surfrank.index(*files, db=db, spark=MASTER, shards=4)
    finally:
        ended.set()
        killer.join()
    assert killed and killed[0] not in own_executors()
    assert len(list(db.glob("*.db"))) == 4
    surfrank.index(*files, db=tmp_path / "one.db")
    queries = [line.split("\t")[1] for line in (DEMO / "topics.tsv").read_text("utf-8").splitlines()]
    assert_same_index(db, tmp_path / "one.db", queries)


def test_lineage_does_not_grow_with_the_iterations(cluster, tmp_path, monkeypatch):
    lineages, advance = [], blocks.BlockGraph._advance

    def watched(graph, *arguments):
        total = advance(graph, *arguments)
        lineages.append(graph._state.rdd.toDebugString().count(b"ShuffledRDD"))
        return total

    monkeypatch.setattr(blocks, "CHECKPOINT_EVERY", 3)
    monkeypatch.setattr(blocks.BlockGraph, "_advance", watched)
    write_edges(edges := tmp_path / "edges.tsv")
    parameters = {"iterations": 4, "rewards": {"p1": 1.0, "p7": 2.0}}
    rank_edges("rbs", edges, tmp_path / "out", master=MASTER, **parameters)
    assert_same_scores(tmp_path / "out", surfrank.Graph.read(edges), "rbs", **parameters)
    assert lineages[2::3] == [0, 0, 0] and lineages[3:6] == lineages[6:9] != [0, 0, 0]


def test_a_fault_found_on_an_executor_is_one_line(cluster, cli, tmp_path):
    (tmp_path / "edges").write_text("a b\n" * 2000 + "lonely\n")
    result = cli("rank", "pagerank", "--edges", "edges", "--spark", MASTER, "--out", "out")
    assert result.exit_code == 1
    assert (
        result.stderr == f'error: {tmp_path / "edges"} line 2001: expected "source target [weight]", found 1 column.\n'
    )


def test_spark_submit_runs_the_command(tmp_path):
    program("java")
    write_edges(edges := tmp_path / "edges.tsv")
    (tmp_path / "job.py").write_text("from surfrank.cli import main\n\nmain()\n")
    submit = [Path(sys.executable).with_name("spark-submit"), "--master", "local[1]", "job.py"]
    job = ["rank", "reinforcement", "--depth", "1", "--edges", edges, "--spark", "local[1]", "--out", "out", "--json"]
    result = run(*submit, *job, cwd=tmp_path, env=SETTINGS)
    assert result.returncode == 0, result.stdout
    assert json.loads(next(line for line in result.stdout.splitlines() if line.startswith("{")))["converged"]
    assert_same_scores(tmp_path / "out", surfrank.Graph.read(edges), "reinforcement", depth=1)


@pytest.mark.parametrize("job", [["index", "a", "--db", "s"], ["rank", "pagerank", "--edges", "a", "--out", "s"]])
def test_no_java_or_no_extra_is_one_line(tmp_path, job):
    result = run(SURFRANK, *job, "--spark", "local", cwd=tmp_path, env={"PATH": str(tmp_path), "JAVA_HOME": ""})
    assert result.returncode == 1
    assert result.stderr == "error: --spark needs Java 17 or later, and there is no java on PATH. Install it.\n"
    code = "import sys; sys.modules.update(pyspark=None, pyarrow=None); from surfrank.cli import main; main()"
    result = run(sys.executable, "-c", code, *job, "--spark", "local", cwd=tmp_path)
    assert result.returncode == 1 and 'needs the "spark" extra' in result.stderr and result.stderr.count("\n") == 1
