"""The routes, as one ASGI application."""

import asyncio
import logging
from collections.abc import Callable, Collection, Sequence
from concurrent.futures import ThreadPoolExecutor

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.middleware.cors import CORSMiddleware
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route
from starlette.types import ASGIApp

from surfrank.site import Site, reading
from surfrank.web import api, documents, layout, openapi, pages
from surfrank.web.guards import Guard
from surfrank_index.errors import SurfrankError

Handler = Callable[[Site, Request], Response]
log = logging.getLogger("surfrank")


def create_app(site: Site, *, origins: Sequence[str] = (), hosts: Collection[str] | None = None) -> ASGIApp:
    """`origins` may read the JSON routes from a browser. With `hosts`, only they and loopback names are answered."""
    # A Site answers one call at a time. One thread keeps them in order, and the event loop free.
    worker = ThreadPoolExecutor(1, "search")
    shared = [Middleware(CORSMiddleware, allow_origins=origins, allow_private_network=bool(origins))]

    def route(path: str, handler: Handler, middleware: Sequence[Middleware] = ()) -> Route:
        async def endpoint(request: Request) -> Response:
            return await asyncio.get_running_loop().run_in_executor(worker, _answer, handler, site, request)

        return Route(path, endpoint, methods=["GET", "OPTIONS"] if middleware else ["GET"], middleware=middleware)

    routes = [
        route("/api/search", api.search, shared),
        route("/api/suggest", api.suggest, shared),
        route("/health", api.health, shared),
        route("/openapi.json", lambda *_: api.Json(openapi.description()), shared),
        route("/", pages.search_page),
        route("/opensearch.xml", pages.opensearch),
        route("/opensearch.json", api.suggest_to_browser),
        *(Route(f"/{name}", layout.send_asset) for name in layout.ASSETS),
        route("/page", documents.open_page),
        route("/files/{name:path}", documents.send_file),
        route("/{name:path}", documents.send_from_root),
    ]
    return Guard(Starlette(routes=routes, exception_handlers={HTTPException: _failure}), hosts=hosts)


def _answer(handler: Handler, site: Site, request: Request) -> Response:
    """The cause of a fault on our side goes to the log alone, since it may name the machine's files."""
    try:
        return _from_one_index(handler, site, request)
    except HTTPException as error:
        return _failure(request, error)
    except SurfrankError as error:
        log.error("error: %s", error)
        return _failure(request, HTTPException(503, "the index can't be read. The server's log has the cause."))
    except Exception as error:
        log.error("error: unexpected %s in %s: %s", type(error).__name__, request.scope["path"], error)
        return _failure(request, HTTPException(500, "the server failed. Its log has the cause."))


def _from_one_index(handler: Handler, site: Site, request: Request) -> Response:
    """A page takes several searches. If an index is published between them, they are all made again."""
    while True:
        with reading(site) as before:
            pass
        response = handler(site, request)
        with reading(site) as after:
            if after is before:
                return response


def _failure(request: Request, error: Exception) -> Response:
    assert isinstance(error, HTTPException)
    path = request.scope["path"]
    if path.startswith("/api/") or path.endswith(".json") or path == "/health":
        return api.Json({"error": error.detail}, error.status_code, error.headers)
    typed = request.query_params.get("q", "")
    return layout.render(request, "error.html", status=error.status_code, headers=error.headers, error=error, q=typed)
