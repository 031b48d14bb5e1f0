import json
import shutil

import pytest

import surfrank
from surfrank.demo import collection


@pytest.fixture(scope="session")
def built_demo(tmp_path_factory):
    path = tmp_path_factory.mktemp("demo") / "surfrank.db"
    surfrank.index(collection() / "site", db=path)
    return path


@pytest.fixture
def db(built_demo, tmp_path, monkeypatch):
    """The demo site's index, as surfrank.db in the working folder."""
    monkeypatch.chdir(tmp_path)
    return shutil.copy(built_demo, tmp_path / "surfrank.db")


@pytest.fixture
def db_of_escapes(tmp_path, monkeypatch):
    """An index whose pages would retitle, clear and recolour a terminal, and name a script as their address."""
    monkeypatch.chdir(tmp_path)
    escapes = "\x1b]0;retitled\x07\x1b[2J\x1b[41m\x9b41m\u202e\r"
    records = [
        {
            "id": f"a{escapes}",
            "url": f"http://127.0.0.1/{escapes}",
            "title": f"Comet{escapes}",
            "text": f"comet{escapes}",
        },
        {"id": "b", "url": "javascript:alert(1)", "title": "Tail", "text": "tail"},
    ]
    (tmp_path / "pages.jsonl").write_text("\n".join(map(json.dumps, records)))
    surfrank.index("pages.jsonl")
