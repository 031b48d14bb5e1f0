"""Arrays that hold many short lists end to end, as postings and links do."""

import numpy as np

from surfrank_index.packing import Integers


def offsets(sizes: Integers) -> Integers:
    """Where each list starts, and then where the last one ends."""
    found = np.zeros(len(sizes) + 1, np.int64)
    np.cumsum(sizes, out=found[1:])
    return found


def run_starts(values: Integers) -> Integers:
    """The places where a value differs from the one before."""
    changes = np.ones(len(values), np.bool_)
    np.not_equal(values[1:], values[:-1], out=changes[1:])
    return np.flatnonzero(changes)


def ranges(starts: Integers, sizes: Integers) -> Integers:
    """`range(start, start + size)` for each pair, end to end."""
    bounds = offsets(sizes)
    places = np.repeat(starts - bounds[:-1], sizes)
    places += np.arange(len(places))
    return places


def gaps(values: Integers, starts: Integers) -> Integers:
    """Each value less the one before it, except at the start of a list."""
    steps = np.diff(values, prepend=0)
    steps[starts] = values[starts]
    return steps


def sums(steps: Integers, bounds: Integers) -> Integers:
    """The inverse of `gaps`, given the lists' offsets."""
    totals = offsets(steps)
    return totals[1:] - np.repeat(totals[bounds[:-1]], bounds[1:] - bounds[:-1])
