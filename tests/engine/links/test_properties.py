import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

from surfrank import Graph, pagerank, rbs, reinforcement
from surfrank.links import krylov
from surfrank.links.methods import METHODS, rank
from surfrank.links.ranking import best_first
from surfrank.links.solvers import SOLVERS
from surfrank.links.walk import System, Walk

LINEAR = ("pagerank", "rlrank", "reinforcement")
PAGES = 12
page = st.integers(0, PAGES - 1)
link_lists = st.lists(st.tuples(page, page, st.sampled_from([0.0, 0.5, 1.0, 7.0])), min_size=1, max_size=40)
signed = st.lists(st.integers(-5, 5), min_size=PAGES, max_size=PAGES).map(np.array)
positive = signed.map(np.abs).filter(np.any)
policies = st.sampled_from(["uniform", "weighted"])
discounts = st.sampled_from([0, 0.5, 0.85, 0.95])
pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(scope="module", params=["numpy", "numba"])
def kernels(request):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SURFRANK_KERNELS", request.param)
        yield


def graph_of(links, pages=PAGES):
    return Graph.from_edges(links, names=range(pages))


def clustered(seed, pages=2000, links=9000):
    """Weighted links, most within clusters of 100 and the rest onward, so there are components of many sizes."""
    rng = np.random.default_rng(seed)
    sources = rng.integers(pages, size=links)
    onward = rng.random(links) < 0.05
    targets = np.where(onward, rng.integers(sources, pages), sources // 100 * 100 + rng.integers(100, size=links))
    shuffled = rng.permutation(pages)
    return sparse.csr_array((rng.random(links), (shuffled[sources], shuffled[targets])), shape=(pages, pages))


@pytest.mark.usefixtures("kernels")
@given(link_lists, signed, policies, discounts)
def test_every_solver_gives_the_solution_of_the_reverse_bellman_equation(links, rewards, policy, gamma):
    p = np.zeros((PAGES, PAGES))
    for source, target, weight in links:
        if source != target:
            p[source, target] = p[source, target] + weight if policy == "weighted" else 1
    p /= np.maximum(p.sum(axis=1, keepdims=True), 1e-9)
    expected = np.linalg.solve(np.eye(PAGES) - gamma * p.T, rewards)
    for solver in SOLVERS:
        found = reinforcement(graph_of(links), gamma=gamma, rewards=rewards, policy=policy, solver=solver)
        assert_allclose(found.scores, expected, atol=1e-7, err_msg=solver)


@pytest.mark.usefixtures("kernels")
@pytest.mark.parametrize("policy", ["uniform", "weighted"])
@pytest.mark.parametrize("method", LINEAR)
def test_all_solvers_agree_on_a_graph_of_many_components(method, policy):
    graph = Graph.from_scipy(clustered(1))
    found = {solver: rank(graph, method, policy=policy, solver=solver) for solver in SOLVERS}
    for solver, ranking in found.items():
        assert_allclose(ranking.scores, found["power"].scores, rtol=1e-7, err_msg=solver)
        assert_array_equal(best_first(ranking.scores, 50), best_first(found["power"].scores, 50))
    # Plain steps follow each solver and would hide a wrong one, so see that they had nothing left to do.
    assert found["exact-ad"].iterations <= 2
    assert max(found["blocks"].iterations, found["auto"].iterations) < 0.7 * found["power"].iterations


def test_aggregation_and_sweeps_take_fewer_steps_than_the_power_method():
    graph = Graph.from_scipy(clustered(2))
    steps = {solver: reinforcement(graph, solver=solver).iterations for solver in ("power", "gauss-seidel", "iad")}
    assert max(steps["gauss-seidel"], steps["iad"]) < steps["power"]


@given(link_lists, signed, policies)
def test_compiled_loops_equal_their_scipy_forms(links, x, policy):
    x, found = x.astype(float), []
    for compiled in (False, True):
        walk = Walk(graph_of(links), policy)
        walk.compiled = compiled
        found.append([walk.scatter(x), walk.gather(x), *System(walk, 0.85 * walk.share, x).sweeper()(x)])
    assert_allclose(*found, atol=1e-12)


@given(link_lists, link_lists, signed, signed)
def test_adding_a_separate_site_leaves_reinforcement_unchanged(links, others, rewards, other_rewards):
    both = graph_of(links + [(a + PAGES, b + PAGES, w) for a, b, w in others], 2 * PAGES)
    together = reinforcement(both, rewards=np.concatenate([rewards, other_rewards])).scores
    assert_allclose(together[:PAGES], reinforcement(graph_of(links), rewards=rewards).scores, atol=1e-8)


@given(link_lists, link_lists, link_lists, signed)
def test_pages_that_only_receive_links_from_a_site_cannot_change_its_scores(links, outward, others, rewards):
    site = links + [(a, b + PAGES, w) for a, b, w in outward]
    before = reinforcement(graph_of(site, 2 * PAGES)).scores
    changed = graph_of(site + [(a + PAGES, b + PAGES, w) for a, b, w in others], 2 * PAGES)
    after = reinforcement(changed, rewards=np.concatenate([np.ones(PAGES), rewards])).scores
    assert_allclose(after[:PAGES], before[:PAGES], atol=1e-8)


@given(link_lists, positive, positive, st.floats(0, 1))
def test_a_mix_of_topic_vectors_is_the_vector_of_the_mixed_topics(links, first, second, share):
    def topic(rewards):
        return pagerank(graph_of(links), rewards=rewards, dangling="uniform").scores

    mixed = topic(share * first / first.sum() + (1 - share) * second / second.sum())
    assert_allclose(mixed, share * topic(first) + (1 - share) * topic(second), atol=1e-10)


def test_topic_vectors_do_not_mix_when_dangling_mass_follows_each_topic():
    graph = Graph.from_edges([("a", "b"), ("b", "a")], names="abc")
    first, second, both = (pagerank(graph, rewards=rewards).scores for rewards in ([1, 0, 0], [0, 0, 1], [1, 0, 1]))
    assert np.abs((first + second) / 2 - both).sum() > 0.5


@given(link_lists, positive, policies, discounts)
def test_rbs_without_a_back_step_is_pagerank(links, rewards, policy, damping):
    shared = {"rewards": rewards, "policy": policy, "damping": damping}
    assert_allclose(
        rbs(graph_of(links), back=0, **shared).scores, pagerank(graph_of(links), **shared).scores, atol=1e-9
    )


@given(link_lists, positive)
def test_reinforcement_at_full_depth_is_pagerank_times_a_constant(links, rewards):
    scores = reinforcement(graph_of(links), rewards=rewards).scores
    assert_allclose(scores / scores.sum(), pagerank(graph_of(links), rewards=rewards, solver="power").scores, atol=1e-9)


@pytest.mark.usefixtures("kernels")
@given(link_lists, link_lists, positive, st.sampled_from((*LINEAR, "rbs")), st.sampled_from(SOLVERS))
def test_a_warm_start_ends_where_a_cold_one_does(old, new, rewards, method, solver):
    parameters = {"rewards": rewards, "solver": solver if method in LINEAR else "auto"}
    start = rank(graph_of(old), method, **parameters).scores
    start[-2:] = np.nan
    cold, warm = (rank(graph_of(new), method, start=x, **parameters).scores for x in (None, start))
    assert_allclose(warm, cold, rtol=1e-7, atol=1e-14)


@pytest.mark.usefixtures("kernels")
@pytest.mark.parametrize("method", METHODS)
def test_after_a_change_a_warm_start_saves_steps_and_every_page_ends_alike(method):
    matrix = clustered(3)
    start = np.append(rank(Graph.from_scipy(matrix[:-2, :-2]), method).scores, [np.nan] * 2)
    cold, warm = (rank(Graph.from_scipy(matrix), method, start=x) for x in (None, start))
    assert_allclose(warm.scores, cold.scores, rtol=1e-7)
    if method in ("pagerank", "reinforcement", "rbs"):
        assert warm.iterations < cold.iterations


@pytest.mark.usefixtures("kernels")
def test_a_change_that_reaches_few_pages_costs_two_passes_over_the_links():
    large, small = clustered(4, 20_000, krylov.LOCAL_FROM + 20_000), clustered(5, 200, 900)
    start = reinforcement(Graph.from_scipy(sparse.block_diag([large, small]))).scores
    changed = Graph.from_scipy(sparse.block_diag([large, clustered(6, 300, 1200)]))
    cold, warm = reinforcement(changed), reinforcement(changed, start=np.append(start, [np.nan] * 100))
    assert_allclose(warm.scores, cold.scores, rtol=1e-7)
    assert warm.iterations == 2 and cold.iterations > 20


@pytest.mark.usefixtures("kernels")
def test_a_run_repeats_to_the_last_bit():
    graph = Graph.from_scipy(clustered(7))
    for method in LINEAR:
        assert_array_equal(rank(graph, method).scores, rank(graph, method).scores)


@pytest.mark.usefixtures("kernels")
@pytest.mark.parametrize("solver", SOLVERS)
def test_pages_in_equal_positions_are_listed_in_page_order(solver):
    ring = Graph.from_edges([(page, (page + 1) % 9) for page in range(9)])
    assert best_first(reinforcement(ring, solver=solver).scores).tolist() == list(range(9))


@pytest.mark.usefixtures("kernels")
@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize("solver", ["auto", "power", "gauss-seidel", "blocks", "iad"])
def test_the_passes_that_a_chain_takes_do_not_grow_with_its_length(solver, direction):
    ranking = reinforcement(Graph.from_scipy(sparse.eye_array(20_000, k=direction)), solver=solver)
    assert ranking.iterations <= krylov.CYCLE + np.log(1e-12) / np.log(0.85)
    assert_allclose(ranking.scores[::direction], (1 - 0.85 ** np.arange(1, 20_001)) / 0.15, rtol=1e-6)
