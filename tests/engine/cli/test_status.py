"""What the command line says of an index, and of a build under way."""

import json
import re

from processes import SURFRANK, Terminal, posix_only
from surfrank.demo import collection


def test_status_shows_the_counts_of_its_json(cli, db):
    status, text = json.loads(cli("status", "--json").stdout), cli("status").stdout
    for name in ("pages", "links", "terms"):
        assert re.search(rf"^{name} +{status[name]:,}$", text, re.MULTILINE)


def test_status_of_a_page_names_what_links_to_it(cli, db):
    text = cli("status", "planets/saturn.html").stdout
    assert re.search(r"^title +Saturn$", text, re.MULTILINE)
    assert "planets/index.html" in text.partition("links in")[2]
    assert "never seen" in cli("status", "planets/vulcan.html").stdout


@posix_only
def test_progress_shows_in_a_terminal_and_leaves_only_the_summary(tmp_path):
    with Terminal(SURFRANK, "index", collection() / "site", cwd=tmp_path) as terminal:
        assert terminal.exit_code() == 0
    assert "Ranking: 37 pages" in terminal.raw
    assert re.fullmatch(r"Indexed 37 pages and \d+ links in [\d.]+ s\.\nNext: surfrank search", terminal.text)
