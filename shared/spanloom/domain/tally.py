"""The running figures from which a trace's summary is made."""

from dataclasses import dataclass, field
from typing import Any

from spanloom.domain.ids import slug
from spanloom.domain.patches import Source, Status, TracePatch
from spanloom.domain.spend import NOTHING, PICODOLLARS, Spend
from spanloom.domain.traces import Span, Summary

MAX_LABEL = 1000
"""A summary cuts a longer name, user, session, environment, release or version."""
MAX_TAGS = 100
MAX_TAG_LENGTH = 200
"""A summary holds the first tags in sorted order, and cuts long ones."""


@dataclass(slots=True)
class Tally:
    """Counts, and for each role the span that best fills it.

    The `lead` span names a trace that has no name of its own, `input` and `output` stand in for
    its previews, and `first` and `last` bound it in time.
    """

    spans: int = 0
    open: int = 0
    errors: int = 0
    unset: int = 0
    priced: int = 0
    spend: Spend = NOTHING
    best: dict[str, list[Any]] = field(default_factory=dict)
    lead_name: str | None = None
    lead_environment: str | None = None

    def count(self, span: Span, sign: int = 1) -> None:
        self.spans += sign
        self.open += sign * (span.end is None and span.status == "unset")
        self.errors += sign * (span.status == "error")
        self.unset += sign * (span.status == "unset")
        self.priced += sign * (span.cost is not None)

    def offer(self, span: Span) -> bool:
        """False if the span held a role and now fits it less well: the best is then unknown."""
        key = slug(span.span_id)
        for role, fit in _fits(span).items():
            bid, held = [*fit, key], self.best.get(role)
            if held is None or bid <= held:
                self.best[role] = bid
            elif held[-1] == key:
                return False
        if self.holder("lead") == key:
            self.lead_name, self.lead_environment = label(span.name), label(span.environment)
        return True

    @property
    def has_root(self) -> bool:
        return "lead" in self.best and self.best["lead"][0] <= 1

    def holder(self, role: str) -> str | None:
        """The slug of the span's id."""
        return self.best[role][-1] if role in self.best else None

    def summary(self, trace_id: str, source: Source, own: TracePatch, arrived: int) -> Summary:
        """Without previews. `own` is the trace's merged fields."""
        first = self.best["first"][0] if "first" in self.best else None
        starts = [start for start in (first, own.timestamp) if start is not None]
        return Summary(
            trace_id=trace_id,
            source=source,
            name=self.lead_name if own.name is None else label(own.name),
            start=min(starts, default=arrived if own.sent is None else own.sent),
            end=-self.best["last"][0] if "last" in self.best else None,
            status=self._status(own),
            span_count=self.spans,
            open_spans=self.open,
            input_tokens=self.spend.input,
            output_tokens=self.spend.output,
            total_tokens=self.spend.total,
            cost=self.spend.cost / PICODOLLARS if self.priced else None,
            user_id=label(own.user_id),
            session_id=label(own.session_id),
            tags=labels(own.tags or []),
            environment=label(own.environment) or self.lead_environment,
            release=label(own.release),
            version=label(own.version),
        )

    def _status(self, own: TracePatch) -> Status:
        if self.errors:
            return "error"
        return "unset" if self.unset or (not self.spans and own.output is None) else "ok"


def label(text: str | None) -> str | None:
    return None if text is None else text[:MAX_LABEL]


def labels(tags: list[str]) -> list[str]:
    return sorted({tag[:MAX_TAG_LENGTH] for tag in tags})[:MAX_TAGS]


def _fits(span: Span) -> dict[str, tuple[int, ...]]:
    """Lower is better. A span that ends only ever improves, so ending is cheap to project."""
    depth = 0 if span.parent_id is None else 1 if span.is_root else 2
    if depth == 0 and span.name is None and span.end is None:
        depth = 3  # Known only by its logs so far, and most likely no root.
    fits = {"first": (span.start,), "lead": (depth, span.start, -(span.end or 0))}
    if span.end is not None:
        fits["last"] = (-span.end,)
    # A model's reply says more about a run than a tool's result does.
    aside = int(span.kind != "llm")
    if span.input is not None:
        fits["input"] = (depth, aside if depth == 2 else 0, span.start)
    if span.output is not None:
        fits["output"] = (depth, aside if depth == 2 else 0, -span.start)
    return fits
