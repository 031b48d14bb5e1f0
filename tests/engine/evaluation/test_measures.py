import ir_measures
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import needs
from surfrank.evaluation.measures import Measure, Placed
from surfrank.evaluation.scoring import evaluate
from surfrank.evaluation.significance import holm, interval, paired_p
from surfrank_index.errors import SurfrankError

NAMES = ["AP", "AP@3", "RR", "P@1", "P@10", "R@5", "nDCG", "nDCG@3", "nDCG@10", "Rprec", "Success@2"]
NAMES += ["AP(rel=2)", "P(rel=2)@5", "RR(rel=2)", "R(rel=3)@5"]
PAGE = st.sampled_from("abcdefghijkl")
TOPIC = st.tuples(st.lists(PAGE, unique=True), st.dictionaries(PAGE, st.integers(0, 3), min_size=1))


@given(st.lists(TOPIC, min_size=1, max_size=4))
def test_measures_agree_with_ir_measures(topics):
    placed = Placed.of(*zip(*topics, strict=True))
    qrels = {str(t): grades for t, (_, grades) in enumerate(topics)}
    run = {str(t): {page: -float(r) for r, page in enumerate(pages)} for t, (pages, _) in enumerate(topics) if pages}
    oracles = {name: ir_measures.parse_measure(name) for name in NAMES}
    oracles["nDCG(exp)@5"] = ir_measures.nDCG(gains={0: 0, 1: 1, 2: 3, 3: 7}) @ 5
    oracles["RR@2"] = ir_measures.RR @ 2
    for name, oracle in oracles.items():
        expected = {row.query_id: row.value for row in ir_measures.iter_calc([oracle], qrels, run)}
        assert Measure.named(name)(placed)[0] == pytest.approx([expected.get(topic, 0) for topic in qrels]), name


@pytest.mark.filterwarnings("ignore::surfrank_index.errors.SurfrankWarning")
@pytest.mark.parametrize(
    ("output", "qrels", "run", "least"),
    [
        ("out.test.aq", "qrels.test", "results.test", 1),
        ("out.test.aqc", "qrels.test", "results.trunc", 1),
        ("out.test.aql", "qrels.rel_level", "results.test", 2),
        ("out.test", "qrels.test.with-comments", "results.test", 1),
    ],
)
def test_measures_agree_with_trec_evals_own_test_output(output, qrels, run, least):
    folder = needs.shared("data/trec_eval")
    evaluation = evaluate(qrels=folder / qrels, runs=[folder / run])
    compared = 0
    for name, topic, value in (line.split()[:3] for line in (folder / output).read_text().splitlines()):
        try:
            measure = Measure.named(name)
        except SurfrankError:
            continue
        ours = evaluation.values("run", str(Measure(measure.kind, measure.cutoff, 1 if "ndcg" in name else least)))
        found = ours.mean() if topic == "all" else ours[list(evaluation.topics).index(topic)]
        assert found == pytest.approx(float(value), abs=5.1e-5), (name, topic)
        compared += 1
    assert compared >= (12 if output == "out.test" else 120)


@pytest.mark.parametrize(
    ("given_name", "name"),
    [("MAP", "AP"), ("mrr@10", "RR@10"), ("ndcg_cut.10", "nDCG@10"), ("P_5", "P@5"),
     ("nDCG(exp)@10", "nDCG(dcg='exp-log2')@10"), ("recall@20", "R@20")],
)  # fmt: skip
def test_measures_are_named_as_ir_measures_names_them(given_name, name):
    assert str(Measure.named(given_name)) == name == str(ir_measures.parse_measure(name)) == str(Measure.named(name))


@pytest.mark.parametrize("name", ["P", "P@0", "Rprec@5", "AP(exp)", "nDCG(rel=2)", "F1", ""])
def test_an_unknown_measure_gets_the_list_of_known_ones(name):
    with pytest.raises(SurfrankError, match=r"is not a measure\. Use AP"):
        Measure.named(name)


def test_the_paired_test_and_the_interval_agree_with_scipy():
    a, b = np.random.default_rng(1).random((2, 30))
    assert paired_p(a, b) == pytest.approx(stats.ttest_rel(a, b).pvalue)
    assert interval(a) == pytest.approx(tuple(stats.ttest_1samp(a, 0).confidence_interval()))


def test_identical_rankings_and_single_topics_prove_nothing():
    assert paired_p(np.array([0.5, 0.2]), np.array([0.5, 0.2])) == 1
    assert paired_p(np.ones(1), np.zeros(1)) == 1
    assert interval(np.ones(1)) == (0, 1)


def test_holms_correction_multiplies_the_smallest_p_most():
    assert holm([0.04, 0.01, 0.03, 0.6]) == pytest.approx([0.09, 0.04, 0.09, 0.6])
