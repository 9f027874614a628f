"""Experiments and their results, as replies."""

from itertools import islice

from spanloom.domain import times
from spanloom.domain.events import Experiment
from spanloom.domain.experiments import Measure, Results, VariantResults
from spanloom.domain.intervals import CONFIDENCE, Estimate, Mean, Share
from spanloom.schemas import experiments as views

_CROSSED_SHOWN = 100


def experiment_view(experiment: Experiment) -> views.ExperimentView:
    return views.ExperimentView(
        experiment_id=experiment.id,
        variant_ids=experiment.variant_ids,
        first_seen_at=times.to_iso(experiment.first_seen),
    )


def results_view(experiment_id: str, results: Results) -> views.ResultsView:
    crossed = [
        views.CrossedUnit(unit_type=unit.type.value, unit_id=unit.id, variant_ids=variant_ids)
        for unit, variant_ids in islice(results.crossed.items(), _CROSSED_SHOWN)
    ]
    return views.ResultsView(
        experiment_id=experiment_id,
        control=results.control,
        confidence=CONFIDENCE,
        variants=[_variant(each) for each in results.variants],
        excluded_units=views.ExcludedUnits(count=len(results.crossed), units=crossed),
    )


def _variant(variant: VariantResults) -> views.VariantView:
    return views.VariantView(
        variant_id=variant.id,
        units=variant.units,
        events=variant.events,
        event_types=[_share(name, measure) for name, measure in variant.shares.items()],
        metrics=[_mean(name, measure) for name, measure in variant.means.items()],
    )


def _share(name: str, measure: Measure[Share]) -> views.ShareView:
    estimate = measure.sample.estimate()
    return views.ShareView(
        event_type=name,
        units=measure.sample.hits,
        share=estimate.value,
        interval=estimate.interval,
        difference=_difference(measure.difference),
    )


def _mean(name: str, measure: Measure[Mean]) -> views.MeanView:
    estimate = measure.sample.estimate()
    return views.MeanView(
        metric=name,
        units=measure.sample.size,
        mean=estimate.value,
        interval=estimate.interval,
        difference=_difference(measure.difference),
    )


def _difference(estimate: Estimate | None) -> views.DifferenceView | None:
    if estimate is None:
        return None
    return views.DifferenceView(
        value=estimate.value, interval=estimate.interval, significant=estimate.excludes_zero
    )
