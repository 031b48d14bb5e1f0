"""Listening, and running the application until told to stop."""

import errno
import os
import socket
from collections.abc import Sequence

import uvicorn

from surfrank.site import Site
from surfrank.web.app import create_app
from surfrank.web.guards import checked_host, checked_origin, is_loopback
from surfrank_index.errors import SurfrankError

_SECONDS_TO_FINISH = 5


def listen(host: str, port: int) -> socket.socket:
    try:
        # asyncio turns off Nagle's 40 ms delay only on a socket that names TCP as its protocol.
        found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM, proto=socket.IPPROTO_TCP)
    except (OSError, UnicodeError):
        raise SurfrankError(f'--host "{host}" is no known address. Use 127.0.0.1, or 0.0.0.0 for all.') from None
    family, kind, protocol, _, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
    listener = socket.socket(family, kind, protocol)
    try:
        if os.name == "posix":  # on Windows this would let two servers share the port
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind(address)
        listener.listen()
    except OSError as error:
        listener.close()
        if error.errno == errno.EADDRINUSE:
            raise SurfrankError(f"port {port} is in use. Choose another with --port, or 0 for any free one.") from None
        raise SurfrankError(f"can't listen on {host} port {port}: {error.strerror}. Check --host and --port.") from None
    return listener


def url_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"


def create_server(
    site: Site, listener: socket.socket, *, origins: Sequence[str] = (), hosts: Sequence[str] = ()
) -> uvicorn.Server:
    """Start it with `run([listener])`. The Host header is checked on loopback, or if any `hosts` are named."""
    checked = hosts or is_loopback(listener.getsockname()[0])
    app = create_app(
        site,
        origins=[checked_origin(origin) for origin in origins],
        hosts={checked_host(host) for host in hosts} if checked else None,
    )
    config = uvicorn.Config(
        app,
        lifespan="off",
        ws="none",
        log_level="error",
        access_log=False,
        server_header=False,
        timeout_graceful_shutdown=_SECONDS_TO_FINISH,
    )
    return uvicorn.Server(config)
