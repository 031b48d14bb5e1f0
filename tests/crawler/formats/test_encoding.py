import pytest

from needs import shared
from reading import parse
from surfrank_crawler.formats.encoding import detect

JAPANESE = "東京の図書館では、毎週土曜日に子ども向けの読み聞かせ会を開いています。"
SAMPLES = {
    "shift_jis": JAPANESE,
    "euc-jp": JAPANESE,
    "iso-2022-jp": JAPANESE,
    "euc-kr": "서울의 도서관에서는 매주 토요일에 어린이를 위한 책 읽기 모임을 엽니다.",
    "gbk": "北京大学图书馆每个星期六都为孩子们举办读书会，欢迎大家参加。",
    "windows-1251": "Каждую субботу в городской библиотеке проходят чтения для детей и их родителей.",
    "windows-1252": "Le café “près de l’église” coûte 3 €.",
    "utf-8": "Straße 北京",
}


def test_every_html5lib_case_finds_its_encoding():
    found, expected = [], []
    for path in sorted(shared("data/html-encoding").glob("*.dat")):
        for case in path.read_bytes().split(b"#data\n")[1:]:
            body, name = case.split(b"\n#encoding\n")
            found.append((body[:200], detect(body, markup=True)))
            expected.append((body[:200], name.strip().decode().lower()))
    assert len(found) == 82
    assert found == expected


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.parametrize("where", ["header", "meta", "late meta", "xml", "nowhere"])
def test_an_encoding_is_found_wherever_it_is_declared(name, where):
    start = {
        "meta": f"<meta charset={name}>",
        "late meta": f'<!--{" " * 5000}--><meta http-equiv=Content-Type content="text/html; charset={name}">',
        "xml": f'<?xml version="1.0" encoding="{name}"?>',
    }.get(where, "")
    content_type = f"text/html; charset={name}" if where == "header" else "text/html"
    assert parse(f"{start}<p>{SAMPLES[name]}".encode(name), content_type).text == SAMPLES[name]


@pytest.mark.parametrize("name", ["utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-8-sig"])
def test_unicode_is_read_whatever_the_page_claims(name):
    assert parse("<meta charset=latin1><p>café 東京".encode(name)).text == "café 東京"


def test_the_header_wins_over_the_page():
    assert parse("<meta charset=utf-8>café".encode("cp1252"), "text/html; charset=ISO-8859-1").text == "café"


def test_labels_mean_the_larger_sets_that_browsers_read():
    assert parse("<meta charset=shift_jis>①".encode("cp932")).text == "①"
    assert parse(b"<meta charset=iso-8859-1>\x93a\x94").text == "“a”"


def test_one_bad_byte_does_not_spoil_undeclared_utf8():
    assert parse(f"<p>{JAPANESE}".encode() + b"\xff").text == JAPANESE + "\ufffd"
