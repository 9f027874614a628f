"""The requests and replies of the experiments API."""

from pydantic import Field

from spanloom.schemas.base import IsoTime, Schema
from spanloom.schemas.events import Period, Uuid


class ExperimentView(Schema):
    experiment_id: str
    variant_ids: list[str]
    first_seen_at: IsoTime


class ExperimentList(Schema):
    experiments: list[ExperimentView]
    next_cursor: str | None


class ResultsQuery(Period):
    control: Uuid | None = Field(None, description="By default, the variant whose id sorts first.")


class DifferenceView(Schema):
    """The variant less the control. It is `significant` if its interval leaves out zero."""

    value: float
    interval: tuple[float, float] | None
    significant: bool


class ShareView(Schema):
    """`units` sent this type of event at least once."""

    event_type: str
    units: int
    share: float
    interval: tuple[float, float] | None
    difference: DifferenceView | None


class MeanView(Schema):
    """`units` sent this metric. It takes two to give an interval."""

    metric: str
    units: int
    mean: float
    interval: tuple[float, float] | None
    difference: DifferenceView | None


class VariantView(Schema):
    variant_id: str
    units: int
    events: int
    event_types: list[ShareView]
    metrics: list[MeanView]


class CrossedUnit(Schema):
    unit_type: str
    unit_id: str
    variant_ids: list[str]


class ExcludedUnits(Schema):
    """Units seen in more than one variant: how many, and the first hundred."""

    count: int
    units: list[CrossedUnit]


class ResultsView(Schema):
    experiment_id: str
    control: str | None
    confidence: float
    variants: list[VariantView]
    excluded_units: ExcludedUnits
