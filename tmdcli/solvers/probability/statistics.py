"""How well random scenarios tell a percentile, a mean or a deviation.

A percentile's range holds for any distribution.
"""

import math

import numpy as np

from tmdcli.common.array import Array

CONFIDENCE = 0.95  # on each side


def samples_needed(percentile: float, least: bool) -> int:
    """For the largest sample to lie above the percentile, or the `least` below it, with that confidence."""
    inside = 1 - percentile / 100 if least else percentile / 100
    return math.ceil(math.log(1 - CONFIDENCE) / math.log(inside))


def percentile_range(values: Array, percentile: float, samples: int) -> tuple[float, float]:
    """Between which the true percentile lies, from values of which so many `samples` are independent."""
    from scipy.special import bdtr

    ranks = np.arange(1, samples + 1)
    above = bdtr(ranks - 1, samples, percentile / 100)  # the chance that the sample of each rank lies above it
    ordered, a_sample = np.sort(values), len(values) / samples
    high, low = ranks[above >= CONFIDENCE], ranks[above <= 1 - CONFIDENCE]
    return (
        float(ordered[math.floor((low[-1] - 1) * a_sample)]) if len(low) else -math.inf,
        float(ordered[math.ceil(high[0] * a_sample) - 1]) if len(high) else math.inf,
    )


def moment_range(values: Array, is_deviation: bool) -> tuple[float, float]:
    """The 95 % interval of the mean, or of the deviation, of values (independent samples, scenarios of each)."""
    from scipy.special import stdtrit

    terms = (values - values.mean()) ** 2 * values.size / (values.size - 1) if is_deviation else values
    means = terms.mean(axis=1)
    mean, error = float(means.mean()), float(stdtrit(len(means) - 1, 0.975) * means.std(ddof=1) / math.sqrt(len(means)))
    if not is_deviation:
        return mean - error, mean + error
    factor = math.exp(error / mean) if mean else 1.0
    return math.sqrt(mean / factor), math.sqrt(mean * factor)
