import contextlib
import csv
import gzip
import io

import ir_measures
import pytest
from hypothesis import given
from hypothesis import strategies as st

import needs
from surfrank.evaluation.judgments import read_judgments
from surfrank.evaluation.letor import read_letor
from surfrank.evaluation.naming import PageNames, as_column
from surfrank.evaluation.runs import read_run, write_run
from surfrank.evaluation.topics import read_topics, topic_key
from surfrank_index.errors import SurfrankError, SurfrankWarning

TOPICS = {"1": "red kite, café", "2": "blue jay", "10": "fig"}
JUDGMENTS = {"1": {"café.html": 1, "b.html": 0}, "2": {"c.html": 2}}


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("readers") / "f"

    def save(content):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


def spreadsheet_forms(header, rows):
    for separator in "\t,;":
        for quoting in (csv.QUOTE_MINIMAL, csv.QUOTE_ALL):
            for top in ([], [header], [["Search study, May 2024"], [], header], [["Search study 2024"]]):
                file = io.StringIO()
                table = [*top, rows[0], [], *rows[1:], []]
                padded = [[*row, *[""] * (len(header) + 1 - len(row))] for row in table]
                csv.writer(file, delimiter=separator, quoting=quoting).writerows(padded)
                yield from (file.getvalue().encode(encoding) for encoding in ("utf-8-sig", "utf-16"))


@pytest.mark.filterwarnings("ignore::surfrank_index.errors.SurfrankWarning")
def test_files_from_a_spreadsheet_read_as_clean_ones(saved):
    for content in spreadsheet_forms(["Topic ID", "Query"], list(TOPICS.items())):
        assert read_topics(saved(content)) == TOPICS, content
    rows = [(topic, 0, page, grade) for topic, grades in JUDGMENTS.items() for page, grade in grades.items()]
    for content in spreadsheet_forms(["topic", "iteration", "docno", "relevance"], rows):
        assert read_judgments(saved(content)) == JUDGMENTS, content
    for content in spreadsheet_forms(["query-id", "corpus-id", "score"], [(t, p, g) for t, _, p, g in rows]):
        assert read_judgments(saved(content)) == JUDGMENTS, content


@pytest.mark.parametrize(
    "content",
    [
        "1 red kite, café\n2 blue jay\n10 fig\n",
        "1,red kite, café\n2,blue jay\n10,fig\n",
        'query,notes,id\n"red kite, café",x,1\nblue jay,,2\nfig,y,10\n',
        "id\tquery\tnotes\n1\tred kite, café\tbirds\n2\tblue jay\n10\tfig\n",
        '{"_id": "1", "text": "red kite, café"}\n{"_id": 2, "text": "blue jay"}\n\n{"qid": "10", "query": "fig"}\n',
        ".I 001\n.W\nred kite,\n.A\ncafé\n.N\nwho asked\n.I 2\n.W\nblue jay\n.I 10\n.W\nfig\n.I 0\n",
        "<top>\n<num> Number: 1\n<title> Topic: red kite,\ncaf&#233;\n<desc> Description:\nno\n</top>\n"
        '<TOP><NUM>2</NUM><TITLE>blue jay</TITLE></TOP>\n<topic number="10"><query>fig</query></topic>',
    ],
)
def test_every_topic_format_gives_the_same_topics(saved, content):
    assert read_topics(saved(content)) == TOPICS


def test_a_quoted_query_stays_a_phrase_when_syntax_is_wanted(saved):
    assert read_topics(saved('1\t"red kite"\n2\t"blue jay" nest\n'), keep_quotes=True) == {
        "1": '"red kite"',
        "2": '"blue jay" nest',
    }


def test_cacm_has_64_topics_and_796_judgments_for_52_of_them():
    topics = read_topics(needs.shared("data/cacm/query.text"))
    judgments = read_judgments(needs.shared("data/cacm/qrels.text"))
    assert (len(topics), len(judgments), sum(map(len, judgments.values()))) == (64, 52, 796)
    assert topics["2"].endswith("Udo Pooch Prieve, B. Pooch, U.")
    assert judgments["1"]["1410"] == 1


def test_a_header_may_put_the_columns_in_any_order_or_leave_out_the_grade(saved):
    assert read_judgments(saved("url,relevant,qid\na b.html,yes,1\nc,no,1\n")) == {"1": {"a b.html": 1, "c": 0}}
    assert read_judgments(saved(gzip.compress(b"topic,page\n1,a\n"))) == {"1": {"a": 1}}


def test_a_page_graded_twice_keeps_the_last_grade(saved):
    with pytest.warns(SurfrankWarning, match="line 2: a page is graded again"):
        assert read_judgments(saved("1 0 a 1\n01 0 a 2\n")) == {"1": {"a": 2}}


@pytest.mark.parametrize(
    ("read", "content", "message"),
    [
        (read_judgments, "1 0 a 1\n1 0\n", 'line 2: expected "topic 0 page grade", found 2 columns'),
        (read_judgments, "1 0 a\n1 0 b 1\n", "line 1: expected .* found 3 columns"),
        (read_judgments, "1 0 7\n", "line 1: expected .* found 3 columns"),
        (read_judgments, "1 0 a high\n1 0 b 1\n", 'line 1: the grade "high" is not a number'),
        (read_judgments, "1 0 a 0.5\n", "line 1: .* not a whole number"),
        (read_judgments, "1 0 a b.html 1\n", "as %20"),
        (read_judgments, "# nothing\n", "holds no judgments"),
        (read_topics, "1\tkite\n2\n", "line 2: expected"),
        (read_topics, "1\tkite\n01\tjay\n", "line 2: topic 01 already has another query"),
        (read_topics, "<top><num>1</top>", "line 1: expected a topic with"),
        (read_topics, '{"_id": "1", "text": "a"}\n{"_id": "2"\n', "line 2: expected one JSON object"),
        (read_run, "1 Q0 a 1 2 x\n1 Q0 a 2 1 x\n", "line 2: a stands twice"),
        (read_run, "1 Q0 a 1 nan x\n", "line 1: the score"),
        (read_run, "1 Q0 a b.html 1 2 x\n", "as %20"),
        (read_run, "1 0 a 1\n", "found 4 columns"),
        (read_letor, "1 qid:1 1:0.5\n0 1:0.2\n", "line 2: expected"),
    ],
)
def test_a_malformed_line_is_named(saved, read, content, message):
    with pytest.raises(SurfrankError, match=message):
        read(saved(content))


def test_equal_scores_in_a_run_go_by_falling_id_as_in_trec_eval(saved):
    assert read_run(saved("1 Q0 a 1 2 x\n1 Q0 b 2 2 x\n1 Q0 c 3 3 x\n")) == {"1": [("c", 3), ("b", 2), ("a", 2)]}


@given(st.lists(st.sampled_from([0.0, 1e-20, 0.5, 0.5 + 1e-12, 1e9, -3.0]), min_size=1, max_size=20), st.data())
def test_a_written_run_keeps_its_order_in_trec_eval_whatever_ties(saved, scores, data):
    hits = [(f"p{rank:02}", score) for rank, score in enumerate(sorted(scores, reverse=True))]
    rank = data.draw(st.integers(0, len(hits) - 1))
    write_run(path := saved(""), {"1": hits}, "a name")
    found = ir_measures.calc_aggregate(
        [ir_measures.RR], {"1": {hits[rank][0]: 1}}, ir_measures.read_trec_run(str(path))
    )
    assert found[ir_measures.RR] == pytest.approx(1 / (rank + 1))
    assert [page for page, _ in read_run(path)["1"]] == [page for page, _ in hits]


def test_letor_features_are_scaled_within_each_topic_and_absent_ones_are_zero(saved):
    data = read_letor(saved("2 qid:7 1:10 3:1 # a\n0 qid:8 1:5\n0 qid:7 1:30 2:NULL\n1 qid:7 1:15 3:4\n"))
    topic = data.topics["7"]
    assert data.signals == ["f1", "f2", "f3"]
    assert dict(zip(topic.grades, topic.features.tolist(), strict=True)) == {
        2: [0, 0, 0.25],
        0: [1, 0, 0],
        1: [0.25, 0, 1],
    }


CRAWLED = [f"https://example.org/docs/v2/{path}" for path in ("", "a%20b.html", "caf%C3%A9/", "caf%C3%A9/index.php")]


@pytest.mark.parametrize(
    ("name", "page"),
    [("index.html", 0), ("a b.html", 1), ("a%20b.html", 1), ("/docs/v2/a b.html", 1), ("v2/a b.html", 1),
     ("./café/index.html", 2), ("cafe\u0301/", 2), ("http://EXAMPLE.org:80/docs/v2/café/#top", 2)],
)  # fmt: skip
def test_a_crawled_page_is_found_by_url_or_by_path(name, page):
    assert PageNames(CRAWLED).resolve([name, "https://other.org/docs/v2/", "b.html"]) == {name: CRAWLED[page]}


def test_a_folders_page_is_found_by_its_url_and_a_record_without_zero_padding():
    names = PageNames(["a b.html", "0042"], ["https://example.org/a%20b.html", ""])
    assert names.resolve(["https://example.org/a b.html", as_column("a b.html"), "42", "42.0"]) == {
        "https://example.org/a b.html": "a b.html",
        "a%20b.html": "a b.html",
        "42": "0042",
        "42.0": "0042",
    }


def test_topic_numbers_match_however_they_are_spelt():
    assert {topic_key(topic) for topic in ("51", "051", "51.0", "5.10E+01", "５１")} == {"51"}
    assert topic_key("1.10") != topic_key("1.1")


PIECES = [*'\n\n\t ,;"#:{}<>%\0²é', "1", "0", "01", "-1", "1e999", "a", "Q0", "id", "query", "page", "score", "sep=",
          ".I 1\n", ".W\n", "<top>", "<num>", "<title>", "<topic number=",
          '"_id":', '"text":', "1 qid:1 ", "2:"]  # fmt: skip


@pytest.mark.filterwarnings("ignore::surfrank_index.errors.SurfrankWarning")
@pytest.mark.parametrize("read", [read_topics, read_judgments, read_run, read_letor])
@given(pieces=st.lists(st.sampled_from(PIECES), max_size=30))
def test_any_text_gives_data_or_a_message(saved, read, pieces):
    with contextlib.suppress(SurfrankError):
        assert read(saved("".join(pieces)))
