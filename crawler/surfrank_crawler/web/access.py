"""What it takes to reach a site: credentials, certificates and proxies."""

import base64
import ipaddress
import os
import re
import ssl
import time
from importlib import metadata
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote
from urllib.request import getproxies, proxy_bypass

from surfrank_crawler.options import Options
from surfrank_crawler.urls import normalise
from surfrank_crawler.web.replies import AGENT, unicode_text
from surfrank_crawler.web.scope import authority, hostname, origin
from surfrank_index.errors import SurfrankError

_USERINFO = re.compile(r"(?<=://)([^/?#]*)@")


class _Cookie(NamedTuple):
    domain: str
    subdomains: bool
    path: str
    secure: bool
    pair: str

    def suits(self, url: str) -> bool:
        host, path = hostname(url), url.removeprefix(origin(url)).partition("?")[0]
        return (
            (host == self.domain or (self.subdomains and host.endswith("." + self.domain)))
            and (path + "/").startswith(self.path.rstrip("/") + "/")
            and (not self.secure or url.startswith("https:") or is_loopback(url))
        )


class Access:
    """Credentials go to the origins of the start URLs and to their https twins, and nowhere else."""

    def __init__(self, urls: list[str], options: Options) -> None:
        self.starts: list[str] = []  # normalised, and without any "user:password@"
        self.tls = _tls(options.ca_file)
        self._plain = {
            "User-Agent": f"{AGENT}/{metadata.version('surfrank')} (site search crawler)",
            "Accept": "text/html,application/xhtml+xml,*/*;q=0.8",
        }
        self._trusted: dict[str, dict[str, str]] = {}
        self._cookies: list[_Cookie] = []
        custom = {name.title(): value.strip() for name, _, value in (h.partition(":") for h in options.headers)}
        if options.cookies and "=" in options.cookies and not os.path.isfile(options.cookies):
            custom["Cookie"] = re.sub(r"(?i)^cookie:\s*", "", options.cookies)
        elif options.cookies:
            self._cookies = _read_cookies(Path(options.cookies))
        for url in urls:
            self._add_start(url.strip(), custom, options.auth)

    def headers(self, url: str) -> dict[str, str]:
        headers = self._trusted.get(origin(url))
        if headers is None:
            return self._plain
        pairs = [cookie.pair for cookie in self._cookies if cookie.suits(url)]
        return headers | {"Cookie": "; ".join(pairs)} if pairs else headers

    def trusts(self, url: str) -> bool:
        return origin(url) in self._trusted

    def _add_start(self, given: str, custom: dict[str, str], auth: str | None) -> None:
        bare = _USERINFO.sub("", given, count=1)
        url = normalise(bare)
        if not url:
            raise SurfrankError(f"{bare} is not a web address: write it like https://example.org/docs/.")
        if userinfo := _USERINFO.search(given):
            auth = unquote(userinfo[1] if ":" in userinfo[1] else userinfo[1] + ":")
        basic = {"Authorization": "Basic " + base64.b64encode(os.fsencode(auth)).decode()} if auth else {}
        for trusted in (origin(url), "https://" + authority(url)):
            self._trusted[trusted] = self._trusted.get(trusted, self._plain) | basic | custom
        if url not in self.starts:
            self.starts.append(url)


def is_loopback(url: str) -> bool:
    host = hostname(url)
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost" or host.endswith(".localhost")


def proxy_for(url: str) -> str | None:
    """The proxy that http_proxy, https_proxy, all_proxy and no_proxy choose."""
    proxies = getproxies()
    proxy = proxies.get(url.partition(":")[0]) or proxies.get("all")
    if not proxy or proxy_bypass(authority(url)):
        return None
    scheme, marked, _ = proxy.partition("://")
    if marked and scheme.lower() not in ("http", "https"):
        raise SurfrankError(f"the proxy in the environment speaks {scheme}: name an HTTP proxy, or set no_proxy.")
    return proxy if marked else "http://" + proxy


def _tls(ca_file: str | None) -> ssl.SSLContext | bool:
    if not ca_file:
        return True
    context = ssl.create_default_context()
    try:
        data = Path(ca_file).read_bytes()
        text = unicode_text(data).encode("ascii", "ignore").decode()
        context.load_verify_locations(cadata=text if "-----BEGIN" in text else data)
    except (ssl.SSLError, ValueError) as error:
        raise SurfrankError(f"--ca-file {ca_file} holds no certificate: give a PEM or DER file.") from error
    except OSError as error:
        raise SurfrankError(f"cannot read --ca-file {ca_file}: {error.strerror}. Check the path.") from error
    return context


def _read_cookies(path: Path) -> list[_Cookie]:
    """Read the cookies.txt that curl and browser extensions write."""
    try:
        text = unicode_text(path.read_bytes())
    except OSError as error:  # the value is left out of the message, since it may be a bare token
        raise SurfrankError('--cookies is neither "name=value" nor a file that can be read: give either.') from error
    cookies = []
    for number, raw in enumerate(text.splitlines(), 1):
        line = raw.strip().removeprefix("#HttpOnly_")
        if not line or line.startswith("#"):
            continue
        fields = line.split(None, 6)
        if len(fields) < 6 or not re.fullmatch(r"-?\d+(\.\d+)?", fields[4]):
            raise SurfrankError(f"{path} line {number}: expected the seven columns of a Netscape cookies.txt.")
        domain, subdomains, below, secure, expires, name, value = [*fields, ""][:7]
        if not 0 < float(expires) < time.time():
            domain = domain.lower().lstrip(".")
            cookies.append(
                _Cookie(domain, subdomains.upper() == "TRUE", below, secure.upper() == "TRUE", f"{name}={value}")
            )
    return cookies
