"""The ways to solve x = Mx + r. All give the same answer."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from surfrank.links.aggregation import exact_aggregation, iterative_aggregation
from surfrank.links.blocks import by_components
from surfrank.links.graph import Vector
from surfrank.links.krylov import accelerated
from surfrank.links.ranking import Ranking, Stop, iterate, repeat
from surfrank.links.walk import System
from surfrank_index.errors import SurfrankError

SOLVERS = ("auto", "power", "gauss-seidel", "blocks", "exact-ad", "iad")


def choose(solver: str, stop: Stop) -> str:
    """The solver to run. Steps that someone counts or watches are synchronous, unless they name another kind."""
    if solver not in SOLVERS:
        raise SurfrankError(f'there is no solver "{solver}". Use one of {", ".join(SOLVERS)}.')
    if stop.iterations is None and stop.callback is None:
        return solver
    if solver in ("blocks", "exact-ad"):
        raise SurfrankError(f"the {solver} solver has no steps to count or trace. Use power, gauss-seidel or iad.")
    return "power" if solver == "auto" else solver


def solve(system: System, start: Vector, solver: str, stop: Stop) -> Ranking:
    solver = choose(solver, stop)
    if solver == "power" or not len(start):
        return iterate(repeat(system.step, start), stop)
    if solver == "gauss-seidel":
        return iterate(_gauss_seidel(system, start), stop)
    if solver == "iad":
        return iterate(iterative_aggregation(system, start), stop)
    if solver == "auto":
        x, stepped, passes = accelerated(system, start, stop.tol)
    else:
        x, passes = by_components(system, start, stop.tol) if solver == "blocks" else (exact_aggregation(system), 0)
        x = np.maximum(x, 0) if system.rewards.min() >= 0 else x
        stepped, passes = system.step(x), passes + 1
    # A synchronous step measures the true residual, and gives pages with the same in-links the very same score.
    checked = iterate(chain([x], repeat(system.step, stepped)), stop)
    return replace(checked, iterations=max(passes - 1, 0) + checked.iterations)


def _gauss_seidel(system: System, x: Vector) -> Iterator[Vector]:
    sweep, residual = system.sweeper(), system.step(x) - x
    while True:
        yield np.maximum(x, 0) if system.rewards.min() >= 0 else x
        change, residual = sweep(residual)
        x = x + change
