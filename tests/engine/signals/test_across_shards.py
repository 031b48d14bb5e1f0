import shutil

import pytest

import surfrank
from pages import write_pages
from surfrank_index.draft import draft
from surfrank_index.shards import MANIFEST, manifest_text, mark_shard, shard_name


@pytest.fixture(scope="module")
def shards(tmp_path_factory):
    folder = tmp_path_factory.mktemp("shards")
    for number, name in enumerate("ab"):
        db = folder / shard_name("build", number)
        surfrank.index(write_pages(folder / name, {name: f"<p>kiln {name}"}), db=db)
        shutil.rmtree(folder / name)
        with draft(db) as store:
            mark_shard(store, "build", number, 2)
    (folder / MANIFEST).write_text(manifest_text("build", [1, 1]))
    return folder


@pytest.mark.parametrize("model", ["topic", "surfer", "hits", "local", "spread", "around", "semantic", "hybrid"])
def test_a_signal_that_needs_one_file_says_so_in_a_line(cli, shards, model):
    assert cli("search", "kiln", "--db", shards).exit_code == 0
    result = cli("search", "kiln", "--db", shards, "--model", model)
    assert (result.exit_code, result.stderr.count("\n")) == (1, 1)
    assert "isn't available" in result.stderr
    assert "shards" in result.stderr.replace(str(shards), "")


def test_so_does_similar(cli, shards):
    result = cli("similar", "a.html", "--db", shards)
    assert result.exit_code == 1
    assert "can't be done across shards" in result.stderr
