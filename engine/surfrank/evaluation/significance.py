"""How far a mean over topics can be trusted, by Student's t."""

from collections.abc import Sequence

import numpy as np

from surfrank.evaluation.measures import Floats

ALPHA = 0.05


def interval(values: Floats) -> tuple[float, float]:
    """The 95% confidence interval of a measure's mean."""
    from scipy.special import stdtrit

    if len(values) < 2:
        return 0.0, 1.0
    half = stdtrit(len(values) - 1, 1 - ALPHA / 2) * values.std(ddof=1) / np.sqrt(len(values))
    return max(0.0, float(values.mean() - half)), min(1.0, float(values.mean() + half))


def paired_p(values: Floats, baseline: Floats) -> float:
    """The two-sided p-value of a paired t-test."""
    from scipy.special import stdtr

    gains = values - baseline
    if np.abs(gains).max() < 1e-12:
        return 1.0
    if np.ptp(gains) < 1e-12:  # t is undefined when every topic gains the same, so this is the sign test
        return 0.5 ** (len(gains) - 1)
    return float(2 * stdtr(len(gains) - 1, -abs(gains.mean()) / gains.std(ddof=1) * np.sqrt(len(gains))))


def holm(p_values: Sequence[float]) -> list[float]:
    """Corrected so that the chance of any false finding among them is what one test alone would have."""
    order = np.argsort(p_values)
    corrected = np.empty(len(order))
    corrected[order] = np.maximum.accumulate(np.asarray(p_values)[order] * np.arange(len(order), 0, -1))
    return [min(1.0, float(p)) for p in corrected]
