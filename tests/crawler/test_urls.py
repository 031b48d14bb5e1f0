import pytest
from hypothesis import given
from hypothesis import strategies as st

from surfrank_crawler.formats.targets import Targets
from surfrank_crawler.urls import normalise


@pytest.mark.parametrize(
    ("href", "url"),
    [
        ("g", "http://a/b/c/g"),  # these five are from RFC 3986, 5.4
        ("?y", "http://a/b/c/d;p?y"),
        ("../../../g", "http://a/g"),
        ("//g", "http://g/"),
        ("g;x?y#s", "http://a/b/c/g;x?y"),
        ("HTTPS://me:pw@Example.ORG:443/A", "https://example.org/A"),
        ("\n\t /x\n.html ", "http://a/x.html"),
        ("/%7euser/%c3%a9/é/a%2fb", "http://a/~user/%C3%A9/%C3%A9/a%2Fb"),
        ("/?utm_source=x&id=3&fbclid=y", "http://a/?id=3"),
        ("/?UTM_medium=x", "http://a/"),
        ("/cart;jsessionid=F00?x=1", "http://a/cart?x=1"),
        ("/@me?to=a@b", "http://a/@me?to=a@b"),
        ("http://bücher.example/", "http://xn--bcher-kva.example/"),
        ("http://[oops", None),
        ("mailto:a@example.org", None),
        ("javascript:void(0)", None),
        ("file:///etc/hosts", None),
        ("/\ud800", None),
    ],
)
def test_an_address_has_one_spelling(href, url):
    assert normalise(href, "http://a/b/c/d;p?q") == url


def test_a_relative_address_needs_a_base():
    assert normalise("/a") is None


@given(st.text("ab/.%2e41?&=;:@ é\\"))
def test_normalising_twice_changes_nothing(href):
    url = normalise(href, "http://a/b/")
    assert url is None or normalise(url) == url


@given(
    st.lists(st.sampled_from(["../", "./", "a", "B.html", "/", "..", "?q=/", " ", "\t", "-", "%41", ":"])).map("".join)
)
def test_cached_link_resolution_agrees_with_the_url_parser(href):
    for base in ("http://h/x/y/one.html?p=/1", "http://h/x/y/two.html"):
        assert Targets(base, None)[href] == (normalise(href, base) or "")
