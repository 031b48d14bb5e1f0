import gzip

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose

import needs
from surfrank import Graph, SurfrankError, SurfrankWarning, hits, pagerank, rbs, reinforcement, rlrank
from surfrank.links.methods import METHODS, rank
from surfrank.links.ranking import best_first
from surfrank.links.solvers import SOLVERS

LINKS = [tuple(link) for link in ("ab", "ac", "bc", "ca", "dc", "de")]
WORKED = Graph.from_edges(LINKS)
LINEAR = ("pagerank", "rlrank", "reinforcement")


@pytest.fixture(autouse=True, params=["numpy", "numba"])
def kernels(request, monkeypatch):
    monkeypatch.setenv("SURFRANK_KERNELS", request.param)


@pytest.mark.parametrize(
    ("method", "parameters", "expected"),
    [
        ("pagerank", {}, [0.350178, 0.188417, 0.365397, 0.039591, 0.056417]),
        ("rlrank", {}, [0.344550, 0.107478, 0.271562, 0, 0.007500]),
        ("reinforcement", {}, [8.844922, 4.759092, 9.229320, 1, 1.425]),
        ("reinforcement", {"depth": 3}, [3.909125, 2.400375, 4.343687, 1, 1.425]),
        ("rbs", {}, [0.372160, 0.192822, 0.380632, 0.023733, 0.030654]),
        ("authority", {}, [0, 0.325058, 0.888074, 0, 0.325058]),
        ("hub", {}, [0.627963, 0.459701, 0, 0.627963, 0]),
    ],
)
def test_worked_values(method, parameters, expected):
    ranking = rank(WORKED, method, **parameters)
    assert_allclose(ranking.scores, expected, atol=1e-6, rtol=0)
    assert ranking.converged


@pytest.mark.parametrize(
    ("links", "scores", "iterations"),
    [
        ("pr/dir-input", "pr/dir-output", 14),
        ("pr/undir-input", "pr/undir-output", 26),
        ("example/example-directed-input", "example/example-directed-PR", 2),
        ("example/example-undirected-input", "example/example-undirected-PR", 2),
    ],
)
def test_pagerank_passes_the_graphalytics_validation(links, scores, iterations):
    folder = needs.shared("data/graphalytics")
    rows = [line.split() for line in (folder / links).read_text().splitlines()]
    expected = dict(line.split() for line in (folder / scores).read_text().splitlines())
    graph = Graph.from_edges(((row[0], target) for row in rows for target in row[1:]), names=expected)
    ranking = pagerank(graph, iterations=iterations)
    assert_allclose(ranking.scores, [float(score) for score in expected.values()], rtol=1e-4)
    assert ranking.iterations == iterations


def test_ten_iterations_give_the_published_top_ten_of_hollins_digit_for_digit():
    lines = needs.shared("data/graphs/hollins/hollins.dat").read_text().splitlines()
    graph = Graph.from_edges(map(str.split, lines[6013:]), names=map(str, range(1, 6013)))
    scores = pagerank(graph, iterations=10).scores
    assert [(graph.names[page], f"{scores[page]:.9f}") for page in best_first(scores, 10)] == [
        ("2", "0.020342191"), ("37", "0.009487376"), ("38", "0.008793044"), ("61", "0.008237781"),
        ("52", "0.008202176"), ("43", "0.007310231"), ("425", "0.006709038"), ("27", "0.006121904"),
        ("28", "0.005703552"), ("29", "0.004470490"),
    ]  # fmt: skip


def test_wikispeedia_is_ranked_as_networkx_ranks_it():
    path = needs.shared("data/graphs/wikispeedia/links.tsv.gz")
    with gzip.open(path, "rt") as file:
        peer = nx.parse_edgelist(file, create_using=nx.DiGraph)
    peer.remove_edges_from(list(nx.selfloop_edges(peer)))
    graph = Graph.read(path)
    assert graph.names == list(peer)
    for rewards in (None, {"Physics": 3, "Zebra": 1}):
        expected = nx.pagerank(peer, personalization=rewards, tol=1e-16, max_iter=500)
        assert np.abs(pagerank(graph, rewards=rewards).scores - list(expected.values())).sum() < 1e-10
    for hubs, expected in zip((True, False), nx.hits(peer, tol=1e-12), strict=True):
        scores = hits(graph, hubs=hubs).scores
        assert_allclose(scores / scores.sum(), list(expected.values()), atol=1e-11)


def test_the_weighted_policy_and_even_dangling_mass_are_those_of_networkx():
    peer = nx.gnp_random_graph(60, 0.04, seed=1, directed=True)
    nx.set_edge_attributes(peer, {link: 1 + sum(link) % 7 for link in peer.edges}, "weight")
    rewards = {3: 2.0, 9: 1.0}
    expected = nx.pagerank(peer, personalization=rewards, dangling=dict.fromkeys(peer, 1), tol=1e-15, max_iter=500)
    for solver in SOLVERS:
        found = pagerank(
            Graph.from_networkx(peer), rewards=rewards, dangling="uniform", policy="weighted", solver=solver
        )
        assert_allclose(found.scores, list(expected.values()), atol=1e-11)


def test_the_content_policy_passes_less_through_a_menu_link():
    graph = Graph.from_csr([0, 2, 2, 2], [1, 2], content=[0.9, 0.1])
    assert_allclose(reinforcement(graph, gamma=0.5, policy="content").scores, [1, 1.45, 1.05])


def test_rlrank_rewards_multiply_the_reward_of_links_to_a_page():
    p = nx.to_numpy_array(nx.DiGraph(LINKS), nodelist="abcde")
    degrees = np.maximum(p.sum(axis=1, keepdims=True), 1)
    p /= degrees
    taken = np.linalg.solve(np.eye(5) - 0.85 * p.T, np.full(5, 0.03))[:, None] * p
    values = np.array([2, 0, -1, 5, 3])
    expected = np.linalg.solve(np.eye(5) - 0.9 * taken.T, (taken * values / degrees).sum(axis=0))
    assert_allclose(rlrank(WORKED, rewards=values).scores, expected)


def test_a_penalty_lowers_the_pages_that_a_page_links_to():
    plain, punished = reinforcement(WORKED), reinforcement(WORKED, rewards={"d": -1}, default_reward=1)
    assert (punished.scores < plain.scores).all()
    assert_allclose(punished.scores[3:], [-1, 0.575])


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_long_chain_iterates_until_the_total_change_is_small(solver):
    chain = Graph.from_edges((page + 1, page) for page in range(499))
    exact = np.linalg.solve(
        np.eye(500) - 0.85 * nx.to_numpy_array(nx.DiGraph((p + 1, p) for p in range(499))).T, np.ones(500)
    )
    loose = pagerank(chain, tol=0.01, solver=solver)
    assert loose.iterations >= 1 and loose.residual <= 0.01
    assert_allclose(reinforcement(chain, solver=solver).scores, exact, rtol=1e-8)


def test_hits_splits_a_tie_evenly_and_the_same_way_each_time():
    graph = Graph.from_edges([("a", "b"), ("c", "d")])
    answers = {tuple(hits(graph).scores) for _ in range(10)}
    assert len(answers) == 1
    assert_allclose(answers.pop(), [0, 0.5**0.5, 0, 0.5**0.5])


def test_the_first_authorities_are_the_in_degrees():
    assert_allclose(hits(WORKED, iterations=1).scores, np.array([1, 1, 3, 0, 1]) / 12**0.5)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("names", ["", "a", "abc"])
@pytest.mark.parametrize("method", METHODS)
def test_empty_and_linkless_graphs_give_finite_scores(method, names):
    for solver in SOLVERS if method in LINEAR else ["auto"]:
        ranking = rank(Graph.from_edges([], names=names), method, solver=solver)
        assert ranking.converged and ranking.scores.shape == (len(names),) and np.isfinite(ranking.scores).all()


@pytest.mark.parametrize("scale", [1e-250, 1e250])
def test_rewards_may_be_of_any_size(scale):
    assert_allclose(reinforcement(WORKED, default_reward=scale).scores / scale, reinforcement(WORKED).scores)


def test_a_run_that_does_not_converge_says_so():
    with pytest.warns(SurfrankWarning, match="did not converge"):
        ranking = pagerank(Graph.from_edges([(0, 1), (1, 0), (2, 0)]), damping=0.999999, solver="power")
    assert not ranking.converged and ranking.residual > 0.1


def test_rewards_for_unknown_pages_are_counted():
    with pytest.warns(SurfrankWarning, match="2 rewards name an unknown page"):
        scores = rbs(WORKED, rewards={"a": 1, "x": 1, "y": 2}).scores
    assert_allclose(scores, rbs(WORKED, rewards=[1, 0, 0, 0, 0]).scores)


@pytest.mark.parametrize(
    ("method", "parameters", "message"),
    [
        ("pagerank", {"damping": 1}, "damping is 1"),
        ("pagerank", {"damping": np.nan}, "damping is nan"),
        ("pagerank", {"gamma": 0.5}, "gamma does not apply to pagerank"),
        ("pagerank", {"rewards": {"b": -1}}, "reward of b is -1"),
        ("pagerank", {"rewards": {"b": 0}}, "every reward is 0"),
        ("pagerank", {"rewards": {"/a": 1}}, "ids like '/a', and it has ids like 'a'"),
        ("pagerank", {"rewards": [1, 2]}, "for a graph of 5 pages"),
        ("pagerank", {"tol": 0}, "tol is 0"),
        ("pagerank", {"iterations": -1}, "iterations is -1"),
        ("pagerank", {"iterations": 3, "solver": "blocks"}, "no steps to count"),
        ("pagerank", {"solver": "magic"}, 'no solver "magic"'),
        ("rlrank", {"gamma": -0.1}, "gamma is -0.1"),
        ("rlrank", {"policy": "weighted"}, "needs link weights"),
        ("reinforcement", {"policy": "content"}, "Use it on an index"),
        ("reinforcement", {"rewards": {"c": np.inf}}, "reward of c is inf"),
        ("reinforcement", {"default_reward": 1e308}, "default reward is 1e.308"),
        ("reinforcement", {"depth": 1.5}, "depth is 1.5"),
        ("reinforcement", {"depth": 2, "iterations": 3}, "depth fixes"),
        ("rbs", {"back": 0.2}, "sum at most 1"),
        ("rbs", {"back": 0.5, "damping": 0.3}, "back < 0.5"),
        ("rbs", {"solver": "iad"}, "not a linear system"),
        ("hub", {"rewards": {"a": 1}}, "rewards does not apply to hub"),
        ("salsa", {}, 'no link method "salsa"'),
    ],
)
@pytest.mark.filterwarnings("error")
def test_bad_parameters_are_named(method, parameters, message):
    with pytest.raises(SurfrankError, match=message):
        rank(WORKED, method, **parameters)


def test_a_negative_link_weight_is_named_when_a_policy_uses_it():
    graph = Graph.from_edges([("a", "b", 1), ("b", "c", -2)])
    assert pagerank(graph).converged
    with pytest.raises(SurfrankError, match="b → c weighs -2"):
        pagerank(graph, policy="weighted")


def test_exact_aggregation_states_its_size_limit():
    with pytest.raises(SurfrankError, match="8,000 pages at most"):
        pagerank(Graph.from_edges([], names=range(8001)), solver="exact-ad")
