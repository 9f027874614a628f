"""An experiment's results, in which each unit counts once however many events it sent."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Generic, Self, TypeVar

from spanloom.domain.errors import InvalidError, UnprocessableError
from spanloom.domain.events import Exposure, Unit
from spanloom.domain.intervals import Estimate, Mean, Share

S = TypeVar("S", Share, Mean)

MAX_EVENTS = 50_000
MAX_VALUES = 500_000
MAX_VARIANTS = 50
MAX_MEASURES = 500
"""Event types and metric names together."""
_LARGEST = 1e300
"""Larger values, like NaN, are left out of means: their sums could overflow."""


class TooMuchDataError(UnprocessableError):
    """Results are exact or refused, never drawn from a part of the data."""

    @classmethod
    def past(cls, limit: int, what: str) -> Self:
        return cls(
            f"Results are exact up to {limit:,} {what}, and this experiment has more; "
            "narrow the time range with since and until",
            code="experiment_too_large",
        )


@dataclass(frozen=True, slots=True)
class Measure(Generic[S]):
    """`difference` is from the control, if this is not the control and both have the measure."""

    sample: S
    difference: Estimate | None


@dataclass(frozen=True, slots=True)
class VariantResults:
    id: str
    units: int
    events: int
    shares: dict[str, Measure[Share]]
    means: dict[str, Measure[Mean]]


@dataclass(frozen=True, slots=True)
class Results:
    """`crossed` holds the units that were seen in several variants, and so count in none."""

    control: str | None
    variants: list[VariantResults]
    crossed: dict[Unit, list[str]]


@dataclass(slots=True)
class _History:
    """All that one unit did."""

    events: int = 0
    variants: set[str] = field(default_factory=set)
    types: set[str] = field(default_factory=set)
    values: dict[str, list[float]] = field(default_factory=dict)

    def add(self, exposure: Exposure) -> None:
        self.events += 1
        self.variants.update(each.variant_id for each in exposure.head.assignments)
        self.types.add(exposure.head.type)
        for name, value in exposure.metrics.items():
            if value is not None and abs(value) <= _LARGEST:
                self.values.setdefault(name, []).append(value)


def analyse(exposures: Iterable[Exposure], control: str | None = None) -> Results:
    """Without a `control`, it is the variant whose id sorts first."""
    histories = _histories(exposures)
    seen = sorted({variant for each in histories.values() for variant in each.variants})
    if len(seen) > MAX_VARIANTS:
        raise TooMuchDataError.past(MAX_VARIANTS, "variants")
    if control is not None and control not in seen:
        raise InvalidError(f"control must be a variant with events: {', '.join(seen) or 'none'}")
    control = control or min(seen, default=None)
    groups = {
        variant: [each for each in histories.values() if each.variants == {variant}]
        for variant in seen
    }
    types = sorted({name for group in groups.values() for each in group for name in each.types})
    shares = _compare({name: _shares(group, types) for name, group in groups.items()}, control)
    means = _compare({name: _means(group) for name, group in groups.items()}, control)
    variants = [
        VariantResults(
            name, len(group), sum(each.events for each in group), shares[name], means[name]
        )
        for name, group in groups.items()
    ]
    crossed = {
        unit: sorted(each.variants) for unit, each in histories.items() if len(each.variants) > 1
    }
    return Results(control, variants, crossed)


def _histories(exposures: Iterable[Exposure]) -> dict[Unit, _History]:
    histories: dict[Unit, _History] = defaultdict(_History)
    types: set[str] = set()
    metrics: set[str] = set()
    values = 0
    for events, exposure in enumerate(exposures, 1):
        types.add(exposure.head.type)
        metrics.update(exposure.metrics)
        values += len(exposure.metrics)
        if events > MAX_EVENTS:
            raise TooMuchDataError.past(MAX_EVENTS, "events")
        if values > MAX_VALUES:
            raise TooMuchDataError.past(MAX_VALUES, "metric values")
        if len(types) + len(metrics) > MAX_MEASURES:
            raise TooMuchDataError.past(MAX_MEASURES, "event types and metric names")
        histories[exposure.head.unit].add(exposure)
    return histories


def _shares(group: list[_History], types: list[str]) -> dict[str, Share]:
    hits = Counter(name for each in group for name in each.types)
    return {name: Share(hits[name], len(group)) for name in types} if group else {}


def _means(group: list[_History]) -> dict[str, Mean]:
    """A unit's value is the mean of those it sent; one that sent none is not in the sample."""
    samples = defaultdict(list)
    for history in group:
        for name, values in history.values.items():
            samples[name].append(math.fsum(values) / len(values))
    return {name: Mean.of(samples[name]) for name in sorted(samples)}


def _compare(
    samples: Mapping[str, Mapping[str, S]], control: str | None
) -> dict[str, dict[str, Measure[S]]]:
    compared: dict[str, dict[str, Measure[S]]] = {}
    for variant, own in samples.items():
        baseline = samples[control] if control and control != variant else {}
        compared[variant] = {
            name: Measure(sample, sample.minus(baseline[name]) if name in baseline else None)
            for name, sample in own.items()
        }
    return compared
