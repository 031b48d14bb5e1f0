"""PageRank, RL Rank, reinforcement ranking and RBS on a graph in blocks, as `links.methods` defines them."""

import inspect
from typing import Any

import numpy as np

from surfrank.cluster.blocks import Block, BlockGraph, Vectors
from surfrank.cluster.solving import Finish, Outcome, iterate, solve
from surfrank.links import methods
from surfrank.links.graph import Graph, Vector
from surfrank.links.ranking import Stop
from surfrank.links.walk import ratio
from surfrank_index.errors import SurfrankError

METHODS = ("pagerank", "rlrank", "reinforcement", "rbs")


def settled(method: str, given: dict[str, Any]) -> dict[str, Any]:
    """All of a method's parameters, with the defaults and the checks that they have on one machine."""
    given = {name: value for name, value in given.items() if value is not None}
    methods.check_parameters(method, given)
    if method not in METHODS:
        raise SurfrankError(f"{method} doesn't run on Spark. Use one of {', '.join(METHODS)}, or leave --spark out.")
    if unfit := sorted({"start", "callback", "dangling"} & set(given)):
        raise SurfrankError(f"{unfit[0]} doesn't apply on Spark. Leave it out.")
    if given.get("solver", "auto") not in ("auto", "power"):
        raise SurfrankError(f'the solver "{given["solver"]}" doesn\'t run on Spark. Use auto or power.')
    methods.rank(Graph.from_edges([(0, 1, 1.0)]), method, **given)
    parameters = inspect.signature(methods.METHODS[method]).parameters
    return {name: parameter.default for name, parameter in parameters.items() if name != "graph"} | given


class Ranker:
    """Each method leaves its scores as the vector "x"."""

    def __init__(self, graph: BlockGraph, *, rewarded: bool = False, signed: bool = False) -> None:
        """If `rewarded`, the graph has a vector "rewards", and `signed` says whether any is negative."""
        self.graph, self._rewards = graph, "rewards" if rewarded else "ones"
        self._solved: dict[str, Outcome] = {}
        graph.change(lambda block, own: own.update(ones=np.ones(block.size), signed=signed))

    def rank(self, method: str, parameters: dict[str, Any], name: str) -> Outcome:
        """Keep the scores under `name`. The parameters are `settled`."""
        stop = Stop(parameters["tol"], parameters["iterations"])
        self._may_accelerate = parameters["solver"] == "auto"
        if method == "pagerank":
            outcome = self._pagerank(parameters["damping"], stop)
        elif method == "rlrank":
            outcome = self._rlrank(parameters["damping"], parameters["gamma"], stop)
        elif method == "reinforcement":
            outcome = self._reinforcement(parameters["gamma"], parameters["depth"], stop)
        else:
            outcome = self._surf(parameters["damping"], parameters["back"], stop)
        self.graph.change(lambda _, own: own.update({name: own["x"]}))
        return outcome

    def _pagerank(self, damping: float, stop: Stop) -> Outcome:
        if not self._accelerates(stop):
            return self._surf(damping, 0.0, stop)
        outcome = self._visits(damping, self._rewards, stop)
        self._normalise("x")
        return outcome

    def _reinforcement(self, gamma: float, depth: int | None, stop: Stop) -> Outcome:
        if depth is None:
            return self._visits(gamma, self._rewards, stop)
        return Outcome(self._visits(gamma, self._rewards, Stop(stop.tol, depth)).iterations, 0.0, True)

    def _rlrank(self, damping: float, gamma: float, stop: Stop) -> Outcome:
        prob = self._visits(damping, "ones", Stop(stop.tol))
        rewards, jump = self._rewards, (1 - damping) / self.graph.size

        def taken(block: Block, own: Vectors) -> Vector:
            return np.asarray(jump * own["x"] * block.share)

        def set_up(block: Block, own: Vectors, arrived: Vector) -> int:
            own.update(gain=gamma * taken(block, own), r=own[rewards] * arrived, x=np.zeros(block.size))
            return 0

        self.graph.scatter(lambda block, own: taken(block, own) / np.maximum(np.diff(block.links.indptr), 1), set_up)
        outcome = solve(self.graph, stop, accelerate=self._accelerates(stop))
        if stop.iterations is not None:
            return outcome
        residual = max(prob.residual, outcome.residual)
        return Outcome(prob.iterations + outcome.iterations, residual, residual <= stop.tol)

    def _visits(self, discount: float, rewards: str, stop: Stop) -> Outcome:
        """x = discount·Pᵀx + rewards. With their defaults three methods need the same x, so it is kept."""
        name = f"visits {discount} {rewards} {stop}"
        if name in self._solved:
            self.graph.change(lambda _, own: own.update(x=own[name]))
        else:
            self.graph.change(
                lambda block, own: own.update(gain=discount * block.share, r=own[rewards], x=own[rewards])
            )
            self._solved[name] = solve(self.graph, stop, accelerate=self._accelerates(stop))
            self.graph.change(lambda _, own: own.update({name: own["x"]}))
        return self._solved[name]

    def _surf(self, damping: float, back: float, stop: Stop) -> Outcome:
        graph = self.graph
        self._normalise(self._rewards)
        graph.change(lambda _, own: own.update(v=own["x"]))

        def sent(block: Block, own: Vectors) -> Vector:
            return np.asarray(damping * block.share * own["x"])

        def arrive(_: Block, own: Vectors, arrived: Vector) -> float:
            # Where next to nothing arrives, the ratio would overflow.
            own.update(arrived=arrived, returning=back * ratio(own["x"], arrived * (arrived > 1e-290)))
            return float(arrived @ (1 + own["returning"]))

        def step(finish: Finish) -> Any:
            jumping = max(0.0, 1 - graph.scatter(sent, arrive))

            def land(block: Block, own: Vectors, returning: Vector | float = 0.0) -> Any:
                return finish(block, own, own["arrived"] + sent(block, own) * returning + jumping * own["v"])

            return graph.gather(lambda _, own: own["returning"], land) if back else graph.total(land)

        return iterate(graph, step, stop, improve=(lambda _, __, x: x) if self._accelerates(stop) else None)

    def _normalise(self, name: str) -> None:
        total = self.graph.total(lambda _, own: own[name].sum())
        self.graph.change(lambda _, own: own.update(x=own[name] / total))

    def _accelerates(self, stop: Stop) -> bool:
        """Steps that someone counts are the plain ones."""
        return self._may_accelerate and stop.iterations is None
