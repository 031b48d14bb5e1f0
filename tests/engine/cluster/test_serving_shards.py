"""`serve` and `report` on a folder of shards, beside the same index in one file."""

import pytest
from selectolax.lexbor import LexborHTMLParser

import surfrank
from crawls import capture, demo_captures, tangle, write_warcs
from serving import serving

pytestmark = pytest.mark.usefixtures("on_lists")


def build(folder, captures):
    files = write_warcs(folder, captures)
    surfrank.index(*files, db=folder / "shards", spark="local", shards=3)
    surfrank.index(*files, db=folder / "whole.db")
    return folder / "shards", folder / "whole.db"


def test_the_server_answers_alike_and_picks_up_a_rebuild(tmp_path):
    folder, file = build(tmp_path, demo_captures())
    with serving(folder) as shards, serving(file) as whole:
        for path in (
            "/?q=satrun+rin&prefix=1",
            "/?q=star&site=stars/&compare=crlbm",
            "/page?id=https://example.org/about.html",
        ):
            assert shards.get(path).status == 200
            assert shards.get(path).texts("main") == whole.get(path).texts("main")
        for model in shards.get("/").texts("select[name=model] option"):
            assert shards.get("/", q="moon", model=model).texts(".hit"), model
        refused = shards.get("/api/search", q="moon", model="spread")
        assert (refused.status, "shards" in refused.json["error"]) == (400, True)

        pages = shards.get("/health").json["pages"]
        build(tmp_path, [*demo_captures(), capture("new.html", "<p>kiln")])
        assert shards.get("/health").json["pages"] == pages + 1
        assert shards.get("/api/search", q="kiln").json["total"] == 1


@pytest.mark.parametrize("seed", range(2))
def test_the_report_is_the_same(cli, tmp_path, seed):
    dbs = build(tmp_path, tangle(seed))
    shards, whole = (LexborHTMLParser(cli("report", "--db", db, "-o", "-").stdout) for db in dbs)
    assert whole.css("#broken .cause")
    for part in ("nav", "#structure", "#depth", "#broken", "#orphans", "#duplicates", "#top-authority"):
        assert shards.css_first(part).html == whole.css_first(part).html
