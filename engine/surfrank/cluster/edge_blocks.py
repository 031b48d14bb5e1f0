"""From the pieces of an edge list to each block's rows. A block has a range of names, so a site stays together."""

from bisect import bisect_left
from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy.sparse import coo_array

from surfrank.cluster.blocks import Rows
from surfrank.cluster.edge_files import Piece, Stretch, read_stretch
from surfrank.cluster.parts import Parts, Spread, range_bounds, sample_size
from surfrank_index.errors import SurfrankError
from surfrank_index.packing import Integers

if TYPE_CHECKING:
    from pyspark import SparkContext

LINKS_A_BLOCK = 20_000_000
Numbered = tuple[tuple[int, int], Piece]  # the numbers of its stretch and within it


def partition_links(
    context: "SparkContext", edges: Path, stretches: list[Stretch], *, weighted: bool
) -> tuple[Parts, list[str], Spread[Rows]]:
    """The parts, the first name of each but the first, and their rows. This is the only shuffle of the links."""
    from pyspark import StorageLevel

    def read(task: tuple[int, Stretch]) -> Iterator[Numbered]:
        pieces = read_stretch(task[1], weighted=weighted)
        return (((task[0], number), _sorted(piece)) for number, piece in enumerate(pieces))

    tasks = max(len(stretches), 1)
    pieces = context.parallelize(list(enumerate(stretches)), tasks).flatMap(read).persist(StorageLevel.DISK_ONLY)
    size = sample_size(max(tasks, context.defaultParallelism), tasks)
    surveys = pieces.values().map(partial(_survey, size=size)).collect()
    if not any(sample[1] for sample, _, _ in surveys):
        raise SurfrankError(f'{edges} holds no links. Write "source target" on each line.')
    if weighted and not any(has_weights for _, _, has_weights in surveys):
        raise SurfrankError('policy "weighted" needs link weights, and this graph has none. Add a third column.')
    wanted = max(context.defaultParallelism, -(-sum(links for _, links, _ in surveys) // LINKS_A_BLOCK))
    bounds = range_bounds((sample for sample, _, _ in surveys), wanted)
    parts = Parts(context, len(bounds) + 1)
    dealt = parts.deal(pieces, partial(_split, bounds=bounds))
    return parts, bounds, parts.keep(partial(_rows, bounds=bounds, weighted=weighted), dealt).cached()


def _sorted(piece: Piece) -> Piece:
    order = pc.sort_indices(piece.names).to_numpy()
    places = np.empty(len(order), np.int32)
    places[order] = np.arange(len(order))
    return Piece(piece.names.take(order), places[piece.sources], places[piece.targets], piece.weights)


def _survey(piece: Piece, size: int) -> tuple[tuple[list[str], int], int, bool]:
    """Names are sampled by their links, and count once more for themselves, since both take room in a block."""
    load = np.cumsum(np.bincount(piece.sources, minlength=len(piece.names)) + 1)
    total = len(piece.names) + len(piece.sources)
    sample = piece.names.take(np.searchsorted(load, np.linspace(1, total, min(size, total)))).to_pylist()
    return (sample, total), len(piece.sources), piece.weights is not None


def _cuts(names: pa.Array, bounds: list[str]) -> list[int]:
    return [0, *(bisect_left(names, bound, key=lambda name: name.as_py()) for bound in bounds), len(names)]


def _split(numbered: Numbered, bounds: list[str]) -> Iterator[tuple[int, Numbered]]:
    number, piece = numbered
    cuts, order = _cuts(piece.names, bounds), np.argsort(piece.sources, kind="stable")
    link_cuts = np.searchsorted(piece.sources[order], cuts)
    for part, (start, end) in enumerate(pairwise(cuts)):
        if start < end:
            links = order[link_cuts[part] : link_cuts[part + 1]]
            used = np.zeros(len(piece.names), np.bool_)
            used[start:end] = used[piece.targets[links]] = True
            places = np.cumsum(used, dtype=np.int32) - 1
            ends = places[piece.sources[links]], places[piece.targets[links]]
            weights = None if piece.weights is None else piece.weights[links]
            yield part, (number, Piece(piece.names.filter(used), *ends, weights))


def _rows(part: int, numbered: list[Numbered], *, bounds: list[str], weighted: bool) -> Iterator[Rows]:
    pieces = [piece for _, piece in sorted(numbered, key=lambda pair: pair[0])]
    codes = pa.concat_arrays([piece.names for piece in pieces]).dictionary_encode()
    starts = np.cumsum([0, *(len(piece.names) for piece in pieces)])

    def joined(ends: list[Integers]) -> Integers:
        places = codes.indices.to_numpy()
        return np.concatenate([places[start:][own] for start, own in zip(starts, ends, strict=False)])

    ends = joined([piece.sources for piece in pieces]), joined([piece.targets for piece in pieces])
    names, sources, targets, _ = _sorted(Piece(codes.dictionary, *ends, None))
    values = np.ones(len(sources), np.bool_)
    if weighted:
        values = np.concatenate([np.ones(len(p.sources)) if p.weights is None else p.weights for p in pieces])
    cuts = _cuts(names, bounds)
    shape = cuts[part + 1] - cuts[part], len(names)
    yield Rows(names, cuts, coo_array((values, (sources - cuts[part], targets)), shape=shape).tocsr())
