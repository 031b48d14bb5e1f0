import http.client
import json
import threading
from contextlib import ExitStack, closing, contextmanager
from typing import NamedTuple
from urllib.parse import urlencode

import pytest
from selectolax.lexbor import LexborHTMLParser

import surfrank
from browsing import browser, hostile_sources, visit  # noqa: F401
from surfrank import demo
from surfrank.web.server import create_server, listen, url_of


class Reply(NamedTuple):
    status: int
    headers: http.client.HTTPMessage
    text: str

    @property
    def json(self):
        return json.loads(self.text)

    def texts(self, selector):
        return [" ".join(node.text().split()) for node in LexborHTMLParser(self.text).css(selector)]

    def links(self, selector):
        return [node.attributes["href"].removeprefix(".") for node in LexborHTMLParser(self.text).css(selector)]


class Client(NamedTuple):
    db: object
    url: str
    port: int

    def get(self, path, *, method="GET", headers=None, **parameters):
        """The path is sent as it is written, and no redirect is followed."""
        with closing(http.client.HTTPConnection("127.0.0.1", self.port)) as connection:
            connection.request(method, f"{path}?{urlencode(parameters)}" if parameters else path, headers=headers or {})
            response = connection.getresponse()
            return Reply(response.status, response.headers, response.read().decode("utf-8", "replace"))


@contextmanager
def serving(db, **options):
    with surfrank.open(db) as site, listen("127.0.0.1", 0) as listener:
        server = create_server(site, listener, **options)
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        try:
            yield Client(db, url_of(listener), listener.getsockname()[1])
        finally:
            server.should_exit = True
            thread.join()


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
