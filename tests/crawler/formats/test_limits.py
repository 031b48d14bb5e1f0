"""At these sizes, quadratic work would outlast the suite's time-out."""

import gzip
import tracemalloc
import zlib

import brotli
import pytest
import zstandard

from reading import parse
from surfrank_crawler.compression import decompress
from surfrank_crawler.limits import Limits, Refused
from surfrank_index.errors import SurfrankError

N = 100_000
COSTLY = {
    "unclosed": ("<div>" * N, "nested too deeply"),
    "closed": ("<div>" * N + "x" + "</div>" * N, "nested too deeply"),
    "stray end tags": ("<div>" + "<span>" * N + "</x>" * N, "nested too deeply"),
    "formatting": ("<div>" + "".join(f"<p><b id={i}>x</p>" for i in range(N)), "nested too deeply"),
    "reopened": ("<div><p>" + "".join(f"<b id={i}>" for i in range(500)) + "<p>x" * N, "too complex"),
    "attributes": ("<div " + " ".join(f"a{i}" for i in range(N)) + ">", "too complex"),
    "unspaced": ("<meta charset=utf-8><p>" + "北京大学" * 1_000_001, "too large"),
    "links": ("".join(f"<a href=p{i}>x</a>" for i in range(N + 1)), "too many links"),
}


@pytest.mark.parametrize("name", COSTLY)
def test_a_costly_page_is_refused_with_its_reason(name):
    markup, reason = COSTLY[name]
    assert parse(markup).reason == reason


@pytest.mark.parametrize("unit", ["<", "<a ", '<a b="', "<!--", "<script>", "<meta charset ", "&", "<nav>x</nav>y"])
def test_a_long_run_of_anything_is_read(unit):
    assert parse("<p>start</p>" + unit * (N // 2)).text.startswith("start")


def test_an_old_page_that_never_closes_its_fonts_is_read():
    assert parse("<div>" + "<p><font size=2><a name=x>word" * 3000).text.count("word") == 3000


def test_a_limit_can_be_changed(monkeypatch):
    monkeypatch.setenv("SURFRANK_MAX_BYTES", "10")
    assert parse("x" * 10).text == "x" * 10
    assert parse("x" * 11).detail == "over 10 bytes: raise SURFRANK_MAX_BYTES to index it"
    monkeypatch.setenv("SURFRANK_MAX_BYTES", "lots")
    with pytest.raises(SurfrankError, match="SURFRANK_MAX_BYTES is 'lots'"):
        parse("x")


PACKERS = {"gzip": gzip.compress, "deflate": zlib.compress, "zstd": zstandard.compress}
PACKERS["br"] = lambda data: brotli.compress(data, quality=1)


@pytest.mark.parametrize("coding", PACKERS)
def test_decompression_stops_at_the_limit(coding):
    limits, packed = Limits(bytes=10_000), PACKERS[coding](bytes(30_000_000))
    assert decompress(PACKERS[coding](b"kiln"), coding, limits) == b"kiln"
    tracemalloc.start()
    with pytest.raises(Refused, match="too large"):
        decompress(packed, coding, limits)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2_000_000
