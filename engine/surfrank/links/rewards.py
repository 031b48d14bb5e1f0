"""Rewards: a number a page, given as a vector, as a mapping from names, or in a file."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from surfrank.links.graph import Graph, Vector
from surfrank_index.errors import SurfrankError, SurfrankWarning

Rewards = Mapping[Any, float] | ArrayLike
LARGEST = 1e280  # leaves room for sums over all pages and all depths


def reward_vector(graph: Graph, rewards: Rewards | None, default: float | None) -> Vector:
    """Rewards in page order: 1 each without any, and `default` or 0 for the pages that a mapping leaves out."""
    if default is not None and not abs(default) <= LARGEST:
        raise SurfrankError(f"the default reward is {default}. Give a finite number, within ±{LARGEST:g}.")
    if rewards is None:
        return np.full(graph.size, 1.0 if default is None else float(default))
    if isinstance(rewards, Mapping):
        vector = _by_name(graph, rewards, default or 0.0)
    else:
        vector = page_vector(graph, rewards, "rewards")
    if len(bad := np.flatnonzero(~(np.abs(vector) <= LARGEST))):
        raise SurfrankError(
            f"the reward of {graph.names[bad[0]]} is {vector[bad[0]]}. Give finite numbers, within ±{LARGEST:g}."
        )
    return vector


def jump_vector(graph: Graph, rewards: Rewards | None, default: float | None) -> Vector:
    """Rewards as the chances of jumping to each page."""
    vector = reward_vector(graph, rewards, default)
    if len(bad := np.flatnonzero(vector < 0)):
        raise SurfrankError(
            f"the reward of {graph.names[bad[0]]} is {vector[bad[0]]:g}, and the chance of a jump cannot be negative. "
            "For penalties, use reinforcement."
        )
    if graph.size and not vector.any():
        raise SurfrankError("every reward is 0, so there is no page to jump to. Give at least one a positive reward.")
    vector /= vector.sum()
    return vector


def page_vector(graph: Graph, values: Any, what: str) -> Vector:
    """A copy of `values`, checked to hold a number a page."""
    vector = _numbers(values, what)
    if vector.shape != (graph.size,):
        raise SurfrankError(f"{what} has shape {vector.shape}, for a graph of {graph.size} pages. Give one a page.")
    return vector


def _numbers(values: Any, what: str) -> Vector:
    try:
        return np.array(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise SurfrankError(f"{what} holds something that is not a number ({error}). Give numbers.") from None


def _by_name(graph: Graph, rewards: Mapping[Any, float], default: float) -> Vector:
    known = {name: page for page, name in enumerate(graph.names) if name in rewards}
    if unknown := [name for name in rewards if name not in known]:
        if not known and graph.size and not default:
            raise SurfrankError(
                f"the rewards name no page of the graph: they have ids like {unknown[0]!r}, "
                f"and it has ids like {graph.names[0]!r}. Use the graph's ids."
            )
        count = "1 reward names" if len(unknown) == 1 else f"{len(unknown):,} rewards name"
        message = f"{count} an unknown page and went unused, such as {unknown[0]!r}."
        warnings.warn(message, SurfrankWarning, stacklevel=4)
    vector = np.full(graph.size, float(default))
    vector[list(known.values())] = _numbers([rewards[name] for name in known], "rewards")
    return vector
