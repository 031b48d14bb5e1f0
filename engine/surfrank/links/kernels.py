"""The compiled loops. `walk.py` and `krylov.py` hold their NumPy and SciPy forms.

They run over one flat list of links, not page by page: a loop whose length changes with each page is mispredicted once
a page, which costs more than the page's links do. They push along out-links, so the graph is never transposed. The
caller allocates, because NumPy asks for huge pages and numba does not.
"""

from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from surfrank.links.graph import Vector
from surfrank.links.walk import Pages, Values
from surfrank_index.kernels import kernel

AHEAD = 96  # links between asking for a target's score and needing it


def _prefetch(_: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]], inbounds=False), cgutils.voidptr_t)
        word = cgutils.int32_t
        kind = cgutils.ir.FunctionType(cgutils.ir.VoidType(), [cgutils.voidptr_t, word, word, word])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, word(0), word(3), word(1)])  # to read, into every cache, data

    return types.void(array, types.int64), emit


prefetch: Any = intrinsic(_prefetch)


@kernel()
def add_along(sources: Pages, targets: Pages, weights: Values | None, x: Vector, sums: Vector) -> None:
    """Add Wᵀx to `sums`; or Wx, with the ends swapped."""
    last = len(targets) - 1
    for link in range(len(targets)):
        ahead = np.uint64(min(link + AHEAD, last))
        prefetch(sums, targets[ahead])
        prefetch(x, sources[ahead])
        sums[targets[link]] += x[sources[link]] if weights is None else x[sources[link]] * weights[link]


@kernel()
def sweep(
    sources: Pages, targets: Pages, weights: Values | None, gain: Vector, falling: bool, held: Vector, sent: Vector
) -> None:
    """Each page in turn passes on what it holds by then, and notes that in `sent`. Dangling pages note nothing."""
    last = len(targets) - 1
    first, step = (last, -1) if falling else (0, 1)
    for count in range(len(targets)):
        link = np.uint64(first + step * count)
        prefetch(held, targets[np.uint64(first + step * min(count + AHEAD, last))])
        page = sources[link]
        value = held[page]
        sent[page] = value
        held[targets[link]] += value * gain[page] if weights is None else value * gain[page] * weights[link]


@kernel()
def mostly_falling(sources: Pages, targets: Pages, gain: Vector) -> bool:
    """Whether a sample of the links carries more to earlier pages than to later ones."""
    balance = 0.0
    for link in range(0, len(targets), len(targets) // 20_000 + 1):
        balance += gain[sources[link]] if targets[link] < sources[link] else -gain[sources[link]]
    return balance > 0


@kernel(fastmath={"reassoc"})
def finish_product(gain: Vector, given: Vector, held: Vector, sent: Vector, other: Vector) -> tuple[float, float]:
    """After a sweep of `given`, turn `held` into (I − M)·sent. Returns its products with `other` and with itself."""
    along = square = 0.0
    for page in range(len(gain)):
        sent[page] = held[page] if gain[page] == 0 else sent[page]
        value = given[page] - (held[page] - sent[page])
        held[page] = value
        along += value * other[page]
        square += value * value
    return along, square


@kernel(fastmath={"reassoc"})
def advance(
    length: float, change: Vector, product: Vector, x: Vector, r: Vector, shadow: Vector
) -> tuple[float, float, float]:
    """Move x along `change` and r against `product`, and put r in `change`. Returns ‖r‖₁, ‖x‖₁ and shadow·r."""
    left = size = rho = 0.0
    for page in range(len(x)):
        score, value = x[page] + length * change[page], r[page] - length * product[page]
        x[page], r[page], change[page] = score, value, value
        left += abs(value)
        size += abs(score)
        rho += shadow[page] * value
    return left, size, rho


@kernel()
def turn(beta: float, omega: float, r: Vector, v: Vector, p: Vector) -> None:
    """The next direction, in both p and v."""
    for page in range(len(r)):
        p[page] = v[page] = r[page] + beta * (p[page] - omega * v[page])
