"""95% confidence intervals for shares and means, and for the difference between two of either."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist

CONFIDENCE = 0.95

_Z = NormalDist().inv_cdf((1 + CONFIDENCE) / 2)
_ROUNDING = 1e-12


@dataclass(frozen=True, slots=True)
class Estimate:
    """`interval` is None where the sample is too small to give one."""

    value: float
    interval: tuple[float, float] | None = None

    @property
    def excludes_zero(self) -> bool:
        return self.interval is not None and not self.interval[0] <= 0 <= self.interval[1]


@dataclass(frozen=True, slots=True)
class Share:
    """`hits` out of `size`, which is at least 1."""

    hits: int
    size: int

    def estimate(self) -> Estimate:
        return Estimate(self.hits / self.size, self._wilson())

    def minus(self, other: "Share") -> Estimate:
        """Newcombe's hybrid score interval."""
        ours, theirs = self.hits / self.size, other.hits / other.size
        (our_low, our_high), (their_low, their_high) = self._wilson(), other._wilson()
        below = math.hypot(ours - our_low, their_high - theirs)
        above = math.hypot(our_high - ours, theirs - their_low)
        return Estimate(ours - theirs, (ours - theirs - below, ours - theirs + above))

    def _wilson(self) -> tuple[float, float]:
        misses, weight = self.size - self.hits, self.size + _Z**2
        centre = (self.hits + _Z**2 / 2) / weight
        reach = _Z * math.sqrt(self.hits * misses / self.size + _Z**2 / 4) / weight
        return centre - reach if self.hits else 0.0, centre + reach if misses else 1.0


@dataclass(frozen=True, slots=True)
class Mean:
    """`error` is the standard error, which takes a `size` of 2 to mean anything."""

    value: float
    error: float
    size: int

    @classmethod
    def of(cls, sample: Sequence[float]) -> "Mean":
        size = len(sample)
        value = math.fsum(sample) / size
        spread = math.hypot(*(each - value for each in sample))
        return cls(value, spread / math.sqrt(size * max(size - 1, 1)), size)

    def estimate(self) -> Estimate:
        """Student's interval."""
        if self.size < 2:
            return Estimate(self.value)
        return _around(self.value, self.error * t_critical(self.size - 1))

    def minus(self, other: "Mean") -> Estimate:
        """Welch's interval."""
        # A metric that never varies would otherwise make its own rounding error significant.
        same = math.isclose(self.value, other.value, rel_tol=_ROUNDING)
        difference = 0.0 if same else self.value - other.value
        if min(self.size, other.size) < 2:
            return Estimate(difference)
        if not (error := math.hypot(self.error, other.error)):
            return _around(difference, 0)
        freedom = 1 / sum((each.error / error) ** 4 / (each.size - 1) for each in (self, other))
        return _around(difference, error * t_critical(freedom))


def t_critical(freedom: float) -> float:
    """The t whose two tails hold 5%. Newton's steps rise to it from the normal's value."""
    half, t = freedom / 2, _Z
    log_beta = math.lgamma(half) + math.lgamma(0.5) - math.lgamma(half + 0.5)
    for _ in range(50):
        log_x = -math.log1p(t * t / freedom)
        density = math.exp((half + 0.5) * log_x - log_beta) / math.sqrt(freedom)
        tail = density * t / freedom * _beta_fraction(half, 0.5, math.exp(log_x))
        step = (tail - (1 - CONFIDENCE) / 2) / density
        t += step
        if abs(step) < 1e-9:
            break
    return t


def _beta_fraction(a: float, b: float, x: float) -> float:
    """The continued fraction of the incomplete beta function, by Lentz's method."""
    upper, lower, value = 1.0, 0.0, 1.0
    for term in range(1, 2_000):
        m, odd = divmod(term, 2)
        weight = -(a + m) * (a + b + m) if odd else m * (b - m)
        numerator = weight * x / ((a + term - 1) * (a + term))
        upper, lower = 1 + numerator / upper, 1 / (1 + numerator * lower)
        value *= upper * lower
        if odd and abs(upper * lower - 1) < _ROUNDING:
            break
    return 1 / value


def _around(value: float, reach: float) -> Estimate:
    return Estimate(value, (value - reach, value + reach))
