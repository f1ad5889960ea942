"""Probability laws. Their parameters, and what they are asked about, may be scalars or arrays."""

from abc import ABC, abstractmethod
from functools import reduce
from itertools import pairwise
from typing import Any

import numpy as np
from attrs import frozen

Z95 = 1.6448536269514722
_LAST_BELOW_ONE = 1 - 2.0**-53
_FARTHEST_SCORE = 8.2
_SCORES = 20_001


def special() -> Any:
    """SciPy's special functions, which a run on point values should not have to import."""
    import scipy.special

    return scipy.special


class Law(ABC):
    @abstractmethod
    def is_valid(self) -> Any: ...

    @abstractmethod
    def quantile(self, share: Any) -> Any: ...

    @abstractmethod
    def below(self, value: Any) -> Any:
        """The distribution function."""

    def support(self) -> tuple[Any, Any]:
        return 0.0, np.inf

    def median(self) -> Any:
        return self.quantile(np.float64(0.5))

    def expectation(self) -> Any:
        """The mean, for scalar parameters. Without a closed form, it is summed over the normal scores."""
        scores = np.linspace(-_FARTHEST_SCORE, _FARTHEST_SCORE, _SCORES)
        return np.average(self.at_score(scores), weights=np.exp(-(scores**2) / 2))

    def p05_and_p95(self) -> Any:
        return self.quantile(np.array([0.05, 0.95]))

    def at_score(self, score: Any) -> Any:
        """The value as far out as a standard normal `score`. Unlike a share near 1, a score keeps its digits."""
        return self.quantile(np.clip(special().ndtr(score), 1e-300, _LAST_BELOW_ONE))

    def score_of(self, value: Any) -> Any:
        return special().ndtri(self.below(value))


@frozen(eq=False)
class Normal(Law):
    mean: Any
    sd: Any

    def is_valid(self) -> Any:
        return self.sd >= 0

    def quantile(self, share: Any) -> Any:
        return self.at_score(special().ndtri(share))

    def below(self, value: Any) -> Any:
        return special().ndtr(self.score_of(value))

    def support(self) -> tuple[Any, Any]:
        return -np.inf, np.inf

    def median(self) -> Any:
        return self.mean

    def expectation(self) -> Any:
        return self.mean

    def p05_and_p95(self) -> Any:
        return self.at_score(np.array([-Z95, Z95]))

    def at_score(self, score: Any) -> Any:
        return self.mean + self.sd * score

    def score_of(self, value: Any) -> Any:
        return (value - self.mean) / self.sd


@frozen(eq=False)
class Lognormal(Law):
    centre: Any
    sigma: Any

    def is_valid(self) -> Any:
        return (self.centre > 0) & (self.sigma >= 0)

    def quantile(self, share: Any) -> Any:
        return self.at_score(special().ndtri(share))

    def below(self, value: Any) -> Any:
        return special().ndtr(self.score_of(value))

    def median(self) -> Any:
        return self.centre

    def expectation(self) -> Any:
        return self.centre * np.exp(self.sigma**2 / 2)

    def p05_and_p95(self) -> Any:
        return self.at_score(np.array([-Z95, Z95]))

    def at_score(self, score: Any) -> Any:
        return self.centre * np.exp(self.sigma * score)

    def score_of(self, value: Any) -> Any:
        with np.errstate(divide="ignore"):
            return np.log(np.maximum(value, 0) / self.centre) / self.sigma


@frozen(eq=False)
class Uniform(Law):
    low: Any
    high: Any

    def is_valid(self) -> Any:
        return self.low <= self.high

    def quantile(self, share: Any) -> Any:
        return self.low + (self.high - self.low) * share

    def expectation(self) -> Any:
        return (self.low + self.high) / 2

    def below(self, value: Any) -> Any:
        return np.clip((value - self.low) / (self.high - self.low), 0, 1)

    def support(self) -> tuple[Any, Any]:
        return self.low, self.high


@frozen(eq=False)
class Loguniform(Uniform):
    def is_valid(self) -> Any:
        return (self.low > 0) & (self.low <= self.high)

    def quantile(self, share: Any) -> Any:
        return self.low * np.exp(np.log(self.high / self.low) * share)

    def expectation(self) -> Any:
        return self.low if self.low == self.high else (self.high - self.low) / np.log(self.high / self.low)

    def below(self, value: Any) -> Any:
        return np.log(np.clip(value, self.low, self.high) / self.low) / np.log(self.high / self.low)


@frozen(eq=False)
class Triangular(Law):
    low: Any
    mode: Any
    high: Any

    def is_valid(self) -> Any:
        return (self.low <= self.mode) & (self.mode <= self.high)

    def quantile(self, share: Any) -> Any:
        width = self.high - self.low
        rising = self.low + np.sqrt(share * width * (self.mode - self.low))
        falling = self.high - np.sqrt((1 - share) * width * (self.high - self.mode))
        return np.where(share * width <= self.mode - self.low, rising, falling)[()]

    def expectation(self) -> Any:
        return (self.low + self.mode + self.high) / 3

    def below(self, value: Any) -> Any:
        value, width = np.clip(value, self.low, self.high), self.high - self.low
        rising = (value - self.low) ** 2 / (width * (self.mode - self.low))
        falling = 1 - (self.high - value) ** 2 / (width * (self.high - self.mode))
        return np.where(value == self.high, 1.0, np.where(value < self.mode, rising, falling))[()]

    def support(self) -> tuple[Any, Any]:
        return self.low, self.high


@frozen(eq=False)
class Beta(Law):
    alpha: Any
    beta: Any

    def is_valid(self) -> Any:
        return (self.alpha > 0) & (self.beta > 0)

    def quantile(self, share: Any) -> Any:
        return special().betaincinv(self.alpha, self.beta, share)

    def expectation(self) -> Any:
        return self.alpha / (self.alpha + self.beta)

    def below(self, value: Any) -> Any:
        return special().betainc(self.alpha, self.beta, np.clip(value, 0, 1))

    def support(self) -> tuple[Any, Any]:
        return 0.0, 1.0

    def at_score(self, score: Any) -> Any:
        tail = special().ndtr(-abs(score))
        return np.where(score < 0, self.quantile(tail), special().betainccinv(self.alpha, self.beta, tail))[()]


@frozen(eq=False)
class Gamma(Law):
    shape: Any
    scale: Any

    def is_valid(self) -> Any:
        return (self.shape > 0) & (self.scale > 0)

    def quantile(self, share: Any) -> Any:
        return self.scale * special().gammaincinv(self.shape, share)

    def expectation(self) -> Any:
        return self.shape * self.scale

    def below(self, value: Any) -> Any:
        return special().gammainc(self.shape, np.maximum(value, 0) / self.scale)

    def at_score(self, score: Any) -> Any:
        tail = special().ndtr(-abs(score))
        return np.where(score < 0, self.quantile(tail), self.scale * special().gammainccinv(self.shape, tail))[()]


@frozen(eq=False)
class Weibull(Law):
    shape: Any
    scale: Any

    def is_valid(self) -> Any:
        return (self.shape > 0) & (self.scale > 0)

    def quantile(self, share: Any) -> Any:
        return self.scale * (-np.log1p(-share)) ** (1 / self.shape)

    def expectation(self) -> Any:
        return self.scale * special().gamma(1 + 1 / self.shape)

    def below(self, value: Any) -> Any:
        return -np.expm1(-((np.maximum(value, 0) / self.scale) ** self.shape))

    def at_score(self, score: Any) -> Any:
        return self.scale * (-special().log_ndtr(-score)) ** (1 / self.shape)


@frozen(eq=False)
class Histogram(Law):
    edges: list[Any]
    weights: list[Any]

    def is_valid(self) -> Any:
        rising = (low < high for low, high in pairwise(self.edges))
        return reduce(np.logical_and, [*rising, *(weight >= 0 for weight in self.weights), sum(self.weights) > 0])

    def quantile(self, share: Any) -> Any:
        value, left = self.edges[0], share * sum(self.weights)
        for (low, high), weight in zip(pairwise(self.edges), self.weights, strict=True):
            value = value + (high - low) * np.where(weight > 0, np.clip(left / weight, 0, 1), left > 0)
            left = left - weight
        return value

    def expectation(self) -> Any:
        return np.average([(low + high) / 2 for low, high in pairwise(self.edges)], weights=self.weights)

    def below(self, value: Any) -> Any:
        bins = zip(pairwise(self.edges), self.weights, strict=True)
        return sum(weight * Uniform(*ends).below(value) for ends, weight in bins) / sum(self.weights)

    def support(self) -> tuple[Any, Any]:
        return self.edges[0], self.edges[-1]


@frozen(eq=False)
class Truncated(Law):
    """Works in normal scores, mirrored so that the kept part is never squeezed against a share of 1."""

    law: Law
    low: Any
    high: Any

    def _ends(self) -> tuple[Any, Any, Any]:
        low, high = self.law.score_of(self.low), self.law.score_of(self.high)
        side = np.where(low > 0, -1.0, 1.0)
        return side, special().ndtr(side * low), special().ndtr(side * high)

    def is_valid(self) -> Any:
        _, start, end = self._ends()
        return (self.low < self.high) & (abs(end - start) > 0)

    def quantile(self, share: Any) -> Any:
        side, start, end = self._ends()
        score = side * special().ndtri(np.clip(start + share * (end - start), 1e-300, _LAST_BELOW_ONE))
        return np.clip(self.law.at_score(score), self.low, self.high)

    def below(self, value: Any) -> Any:
        side, start, end = self._ends()
        return np.clip((special().ndtr(side * self.law.score_of(value)) - start) / (end - start), 0, 1)

    def support(self) -> tuple[Any, Any]:
        low, high = self.law.support()
        return np.maximum(low, self.low), np.minimum(high, self.high)
