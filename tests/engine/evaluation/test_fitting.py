import numpy as np
import pytest

import needs
from surfrank.evaluation.fitting import Candidates, Contests, ascent, borda
from surfrank.evaluation.measures import Measure, Placed
from surfrank.evaluation.scoring import evaluate
from surfrank.evaluation.tuning import tune

RR = Measure.named("RR")


def random_topics(seed, levels):
    rng = np.random.default_rng(seed)
    topics = []
    for size in rng.integers(0, 15, 25):
        grades = (rng.integers(0, 3, size) * (rng.random(size) < 0.5)).tolist()
        topics.append(Candidates(rng.integers(0, levels, (size, 3)) / levels, grades, [*grades, 1]))
    return topics


@pytest.mark.parametrize("name", ["AP", "RR", "nDCG@5", "P@3", "AP(rel=2)"])
@pytest.mark.parametrize("levels", [2, 1024])
def test_the_line_search_equals_sorting_at_every_step(name, levels):
    measure, topics = Measure.named(name), random_topics(levels, levels)
    steps = np.array([0, 2**-7 + 2**-20, 0.3125 + 2**-20, 4 + 2**-20])  # exact in binary, so that ties are ties
    expected = []
    for step in steps:
        rankings = [np.argsort(-t.features @ [0.75, step, 0.25], kind="stable").tolist() for t in topics]
        expected.append(measure(Placed.of(rankings, [dict(enumerate(t.judged)) for t in topics])).mean())
    assert Contests(topics, measure).along(np.array([0.75, 0, 0.25]), 1, steps) == pytest.approx(expected)


def test_borda_weights_are_shares_of_points_with_ties_sharing():
    ranks_1_2_3 = Candidates(np.array([[1, 0.5, 0], [0, 1, 1], [0, 0, 1]]), [1, 0, 0], [1])
    ranks_2_1_1 = Candidates(np.array([[0, 1, 1], [1, 0, 0]]), [1, 0], [1])
    assert borda(Contests([ranks_1_2_3, ranks_2_1_1], RR)) == pytest.approx(np.array([2, 2.5, 1.5]) / 6)


def test_ascent_recovers_planted_weights_and_gives_a_harmful_signal_none():
    rng = np.random.default_rng(0)
    topics = []
    for features in rng.random((400, 30, 4)):
        scores = features @ [0.7, 0.3, 0, -0.05]
        topics.append(Candidates(features, (scores == scores.max()).astype(int).tolist(), [1]))
    assert ascent(Contests(topics, RR)) == pytest.approx([0.7, 0.3, 0, 0], abs=0.04)


def test_one_signal_gets_all_the_weight():
    contests = Contests([Candidates(np.array([[1.0], [0]]), [0, 1], [1])], RR)
    assert borda(contests).tolist() == ascent(contests).tolist() == [1]


def test_cross_validation_does_not_credit_weights_fitted_to_noise(tmp_path):
    rng = np.random.default_rng(0)
    lines = [
        f"{int(row == 0)} qid:{topic} " + " ".join(f"{n}:{value:.3f}" for n, value in enumerate(rng.random(30), 1))
        for topic in range(20)
        for row in range(10)
    ]
    (tmp_path / "noise.txt").write_text("\n".join(lines))
    tuning = tune(letor=tmp_path / "noise.txt", measure="RR")
    assert tuning.fitted > tuning.cross_validated["ascent"] + 0.15


def test_a_file_that_lists_its_best_pages_first_gives_ties_no_advantage(tmp_path):
    (tmp_path / "f").write_text(
        "".join(f"{int(r == 0)} qid:{t} 1:1 2:{t * r + t}\n" for t in range(50) for r in range(9))
    )
    assert evaluate(letor=tmp_path / "f", models=["f1"]).means["f1"]["RR"] < 0.5


def test_mq2008_tuned_on_vali_reaches_map_044_on_test():
    folder = needs.shared("data/letor")
    tuning = tune(letor=folder / "vali.txt.gz", test=folder / "test.txt.gz", measure="AP", folds=2)
    assert tuning.test >= 0.44
    assert evaluate(letor=folder / "test.txt.gz", models=[tuning.model]).means[tuning.model]["AP"] == tuning.test
