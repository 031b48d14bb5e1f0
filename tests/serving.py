"""The search server on loopback, in a thread, and a plain HTTP client of it."""

import http.client
import json
import threading
from contextlib import closing, contextmanager
from typing import NamedTuple
from urllib.parse import urlencode

from selectolax.lexbor import LexborHTMLParser

import surfrank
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
