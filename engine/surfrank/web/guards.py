"""Who may talk to the server, and what browsers may do with its answers."""

import ipaddress
import re
from collections.abc import Collection

from ada_url import URL
from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from surfrank.web.markup import is_web_address
from surfrank_index.errors import SurfrankError

_OWN_FILES_ONLY = "default-src 'self'; object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'self'"
_HEADERS = {"x-content-type-options": "nosniff", "referrer-policy": "same-origin", "cache-control": "no-cache"}
_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([\w.-]+?)\.?)(?::\d*)?")


class Guard:
    """With `hosts`, it refuses other names: a web page could point its own at 127.0.0.1 and then read the index."""

    def __init__(self, app: ASGIApp, *, hosts: Collection[str] | None) -> None:
        self.app, self.hosts = app, hosts

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
                if headers.get("content-type") != "application/pdf":  # any policy would block the browser's viewer
                    headers.setdefault("content-security-policy", _OWN_FILES_ONLY)
            await send(message)

        app = self.app
        if self.hosts is not None:
            host = _name_in(Headers(scope=scope).get("host", ""))
            if not (is_loopback(host) or host in self.hosts):
                cause = "the Host header names another server. Start surfrank serve with --allow-host to accept it."
                app = JSONResponse({"error": cause}, 400)
        await app(scope, receive, send_guarded)


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost" or host.endswith(".localhost")


def checked_host(text: str) -> str:
    if not (name := _name_in(text)):
        raise SurfrankError(f'--allow-host "{text}" is no host name. Write it like search.example.org.')
    return name


def checked_origin(text: str) -> str:
    """As a browser spells it. "null" is refused, since that is the origin of every sandboxed page."""
    if text == "*":
        return text
    try:
        if is_web_address(text.lower()) and "*" not in text:
            return URL(text).origin
    except ValueError:
        pass
    raise SurfrankError(
        f'--allow-origin "{text}" is no origin. Write it like https://docs.example.org, or "*" for any.'
    )


def _name_in(authority: str) -> str:
    parts = _HOST.fullmatch(authority.lower())
    return parts[1] or parts[2] if parts else ""
