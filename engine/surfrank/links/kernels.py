"""The compiled loops over links. `walk.py` holds the SciPy form of each.

All read out-links, so a graph is never transposed, and none needs a number a link unless the policy has weights.
"""

import numpy as np
from numpy.typing import NDArray

from surfrank.links.graph import Vector
from surfrank.links.walk import Values
from surfrank_index.kernels import kernel

Starts = NDArray[np.uint64]
Targets = NDArray[np.uint32]


@kernel()
def scatter(starts: Starts, targets: Targets, weights: Values | None, x: Vector) -> Vector:
    sums = np.zeros(len(x))
    for page in range(len(x)):
        value = x[page]
        for link in range(starts[page], starts[page + 1]):
            sums[targets[link]] += value if weights is None else value * weights[link]
    return sums


@kernel()
def gather(starts: Starts, targets: Targets, weights: Values | None, x: Vector) -> Vector:
    sums = np.empty(len(x))
    for page in range(len(x)):
        total = 0.0
        for link in range(starts[page], starts[page + 1]):
            total += x[targets[link]] if weights is None else x[targets[link]] * weights[link]
        sums[page] = total
    return sums


@kernel()
def sweep(
    starts: Starts, targets: Targets, weights: Values | None, gain: Vector, residual: Vector
) -> tuple[Vector, Vector]:
    change, left = np.empty(len(gain)), residual.copy()
    for page in range(len(gain)):
        change[page] = left[page]
        value = left[page] * gain[page]
        left[page] = 0
        for link in range(starts[page], starts[page + 1]):
            left[targets[link]] += value if weights is None else value * weights[link]
    return change, left
