from contextlib import ExitStack

import pytest

import surfrank
from browsing import browser, hostile_sources, visit  # noqa: F401
from serving import serving
from surfrank import demo


@pytest.fixture
def serve():
    """Start a server of an index on loopback, until the test ends."""
    with ExitStack() as servers:
        yield lambda db, **options: servers.enter_context(serving(db, **options))


@pytest.fixture
def serve_files(serve, tmp_path):
    """Write the files to `tmp_path / "site"`, index them and serve them."""

    def start(files, **options):
        for name, content in files.items():
            (path := tmp_path / "site" / name).parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        surfrank.index(tmp_path / "site", db=tmp_path / "site.db", **options)
        return serve(tmp_path / "site.db")

    return start


@pytest.fixture(scope="session")
def demo_db(tmp_path_factory):
    db = tmp_path_factory.mktemp("demo") / "demo.db"
    surfrank.index(demo.collection() / "site", db=db)
    return db


@pytest.fixture(scope="module")
def server(demo_db):
    with serving(demo_db) as client:
        yield client


@pytest.fixture(scope="session")
def hostile_db(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hostile")
    surfrank.index(*hostile_sources(folder), db=folder / "hostile.db")
    return folder / "hostile.db"
