"""The mean of a value whose tail is so long that most of that mean lies past its largest samples."""

import math
from typing import Any

from h2dsl.primitives.probability.normal import normal_cdf, normal_quantile

# Of the logarithm. With less, 10 000 samples give the mean to within a few percent.
_LONG_SIGMA = 2.0
_LONGEST_SIGMA = 8.0
_FEWEST = 400


def extended_mean(ordered: Any, mean: float) -> float:
    """With the largest samples replaced by a lognormal tail, as steep as theirs. If the tail is short, their own."""
    size = len(ordered)
    if size < _FEWEST or ordered[0] < 0:
        return mean
    kept = size - max(4, size // 1000)
    shares = (0.9, 0.97, kept / size)
    heights = [float(ordered[round(share * size)]) for share in shares]
    # A value that jumps to a plateau, as a harm does, has no such tail.
    if not heights[0] > 0 or ordered[-1] < 2 * heights[-1]:
        return mean
    places = [float(normal_quantile(share)) for share in shares]
    slopes = (math.log(heights[i + 1] / heights[i]) / (places[i + 1] - places[i]) for i in (0, 1))
    if (sigma := min(*slopes, _LONGEST_SIGMA)) < _LONG_SIGMA:
        return mean
    tail = heights[-1] * math.exp(sigma**2 / 2 - sigma * places[-1]) * float(normal_cdf(sigma - places[-1]))
    return max(mean, float(ordered[:kept].sum()) / size + tail)
