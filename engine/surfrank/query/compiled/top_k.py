"""The exact top k of `scale · Σ weight·impact + prior`, by MaxScore with block maxima.

Lists are taken in falling order of the most that they can add, so rare words come first and soon set a high threshold.
A page is scored when met in the first list that holds it, by look-ups in the later ones. A list, a block of 64 pages
or a page is passed over when its bound is below the k-th best score so far.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from surfrank.query.compiled.memory import pointer, popcount
from surfrank_index.kernels import kernel

Array = NDArray[Any]
BLOCK_BITS = 6
# The columns of a list's row. A long list has, for each block: a bit a page, its first posting, and its top impact.
SIZE, PAGES, IMPACTS, BITS, FIRSTS, TOPS = range(6)
_SLACK = 1 + 1e-9  # bounds are summed in another order than scores, and must not round below them


@kernel()
def summarise(spans: Array, pages: Array, impacts: Array, bits: Array, firsts: Array, tops: Array) -> None:
    """Fill a row of the last three, which come as zeros, for the list in each span."""
    for row in range(len(spans)):
        for at in range(spans[row, 0], spans[row, 1]):
            block = pages[at] >> BLOCK_BITS
            bits[row, block] |= np.int64(1) << (pages[at] & 63)
            tops[row, block] = max(tops[row, block], impacts[at])
        for block in range(bits.shape[1] - 1):
            firsts[row, block + 1] = firsts[row, block] + popcount(bits[row, block])


@kernel(inline="always")
def place_of(pages: Any, size: int, page: int) -> int:
    """Where a page stands in a sorted list, or -1."""
    low = 0
    while size > 1:
        half = size >> 1
        low = low + half if pages[low + half] <= page else low
        size -= half
    return low if size and pages[low] == page else -1


@kernel(inline="always")
def _impact(lists: Array, row: int, page: int) -> float:
    if lists[row, BITS]:
        bits, bit = pointer(lists[row, BITS], np.int64)[page >> BLOCK_BITS], np.int64(1) << (page & 63)
        if not bits & bit:
            return 0.0
        at = pointer(lists[row, FIRSTS], np.int32)[page >> BLOCK_BITS] + popcount(bits & (bit - 1))
    else:
        at = place_of(pointer(lists[row, PAGES], np.int32), lists[row, SIZE], page)
        if at < 0:
            return 0.0
    return np.float64(pointer(lists[row, IMPACTS], np.float32)[at])


@kernel(inline="always")
def _worse(score: float, page: int, other_score: float, other_page: int) -> bool:
    return score < other_score or (score == other_score and page > other_page)


@kernel()
def _replace_worst(scores: Array, pages: Array, size: int | np.int64, score: float, page: int) -> None:
    """`scores` and `pages` are a heap with the worst entry first."""
    at = 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size and _worse(scores[child + 1], pages[child + 1], scores[child], pages[child]):
            child += 1
        if not _worse(scores[child], pages[child], score, page):
            break
        scores[at], pages[at] = scores[child], pages[child]
        at = child
    scores[at], pages[at] = score, page


@kernel()
def _search(
    lists: Array, weights: Array, rest: Array, scale: float, prior: Array, prior_tops: Array, prior_top: float,
    scores: Array, pages: Array, k: int | np.int64,
) -> None:  # fmt: skip
    """Fill a heap of k. `rest[i]` is the most that lists i and later can add. A `prior_top` of 0 means no prior."""
    for at in range(k):
        scores[at], pages[at] = -1.0, -1
    threshold = -1.0
    for row in range(len(lists)):
        if rest[row] * scale + prior_top < threshold:
            break
        listed, impacts = pointer(lists[row, PAGES], np.int32), pointer(lists[row, IMPACTS], np.float32)
        firsts, tops = pointer(lists[row, FIRSTS], np.int32), pointer(lists[row, TOPS], np.float32)
        weight, in_blocks = weights[row], lists[row, BITS] != 0
        for block in range(len(prior_tops) if in_blocks else 1):
            start, end, later, boost = 0, lists[row, SIZE], rest[row + 1], prior_top
            if in_blocks:
                start, end, later = firsts[block], firsts[block + 1], 0.0
                boost = prior_tops[block] if prior_top else 0.0
                for other in range(row + 1, len(lists)):
                    if lists[other, BITS]:
                        later += weights[other] * pointer(lists[other, TOPS], np.float32)[block]
                    else:
                        later += rest[other] - rest[other + 1]
                if (weight * tops[block] + later) * scale + boost < threshold:
                    continue
            least = ((threshold - boost) / scale - later) / weight
            for at in range(start, end):
                if impacts[at] < least:
                    continue
                page, text = listed[at], weight * impacts[at]
                own_prior = prior[page] if prior_top else 0.0
                for other in range(row + 1, len(lists)):
                    if (text + rest[other]) * scale + own_prior < threshold:
                        break
                    text += weights[other] * _impact(lists, other, page)
                score = text * scale + own_prior
                if _worse(scores[0], pages[0], score, page):
                    seen = False
                    for other in range(row):
                        seen = seen or _impact(lists, other, page) > 0
                    if not seen:
                        _replace_worst(scores, pages, k, score, page)
                        threshold = scores[0] / _SLACK


@kernel()
def top_k(
    bounds: Array, word_lists: Array, word_weights: Array, word_tops: Array, text_weight: float, prior: Array,
    prior_tops: Array, prior_top: float, k: int,
) -> tuple[Array, Array]:  # fmt: skip
    """For each query, its best k pages and their scores, padded with -1. Text scores are divided by the query's best.

    Query q's words are rows `bounds[q]` to `bounds[q + 1]`, in falling order of weight times top impact.
    """
    all_pages, all_scores = np.empty((len(bounds) - 1, k), np.int64), np.empty((len(bounds) - 1, k))
    rest = np.zeros(len(word_lists) + 1)
    for query in range(len(bounds) - 1):
        first, last = bounds[query], bounds[query + 1]
        lists, weights = word_lists[first:last], word_weights[first:last]
        pages, scores = all_pages[query], all_scores[query]
        rest[last - first] = 0
        for row in range(last - first - 1, -1, -1):
            rest[row] = rest[row + 1] + weights[row] * word_tops[first + row]

        scale = 1.0
        if prior_top and last == first + 1:
            scale = text_weight / rest[0]
        elif prior_top and last > first:  # the prior can be weighed against text only once the best text score is known
            _search(lists, weights, rest, scale, prior, prior_tops, 0.0, scores, pages, np.int64(1))
            scale = text_weight / scores[0]
        _search(lists, weights, rest, scale, prior, prior_tops, prior_top, scores, pages, k)
        for size in range(k - 1, 0, -1):
            worst_score, worst_page = scores[0], pages[0]
            _replace_worst(scores, pages, size, scores[size], pages[size])
            scores[size], pages[size] = worst_score, worst_page
        if not prior_top:
            best = scores[0]
            for at in range(k):
                scores[at] = text_weight * (scores[at] / best) if pages[at] >= 0 else -1.0
    return all_pages, all_scores
