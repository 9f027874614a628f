"""Learns an eval from labels, and scores the whole procedure by cross-validation."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

from spanloom.domain import holdout
from spanloom.learner import reading, rules, writing
from spanloom.learner.conditions import Evidence, mask_of

FOLDS = 5
# With few labels, each one withheld from training costs accuracy, and more folds are cheap.
FOLDS_FOR_FEW, FEW = 10, 100


@dataclass(frozen=True, slots=True)
class Example:
    """`notes` are for models to read: the learner makes no use of them."""

    trace: dict[str, Any]
    passed: bool
    notes: str | None = None


@dataclass(frozen=True, slots=True)
class Learned:
    """`entry` names the function in `code`; `predictions` are its verdicts on the examples."""

    code: str
    entry: str
    predictions: list[bool]
    holdout: holdout.Holdout | None
    holdout_reason: str | None


def learn(name: str, examples: Sequence[Example]) -> Learned:
    """Raises UnprocessableError unless there are labels of both kinds."""
    labels, traces = [each.passed for each in examples], [each.trace for each in examples]
    holdout.require_both_kinds(labels)
    evidence, everything = Evidence(traces), (1 << len(labels)) - 1
    positive = mask_of(position for position, passed in enumerate(labels) if passed)

    def fit(training: int) -> rules.RuleList:
        good = positive & training
        return rules.fit(evidence.conditions(training, good), training, good)

    groups, scored, reason = input_groups(traces), None, holdout.too_few(labels)
    if not reason and len(set(groups)) < FOLDS:
        reason = f"Too few different traces to score on unseen ones: that takes {FOLDS}."
    if not reason:
        unseen = 0
        for fold in holdout.folds(labels, groups, FOLDS if len(labels) > FEW else FOLDS_FOR_FEW):
            withheld = mask_of(fold)
            unseen |= fit(everything & ~withheld).passes(withheld)
        scored = holdout.score(labels, _verdicts(unseen, len(labels)), groups)

    final, entry = fit(everything), writing.function_name(name)
    predictions = _verdicts(final.passes(everything), len(labels))
    return Learned(writing.source(entry, final, len(labels)), entry, predictions, scored, reason)


def input_groups(traces: Sequence[dict[str, Any]]) -> list[Hashable]:
    """A key for each trace, equal for those that must stay on one side of any split.

    That is traces with the same input. Where inputs are missing, or too few to fill the folds
    (an agent with a fixed prompt), it is traces that also did and said the same.
    """
    inputs = [" ".join(reading.question(trace).casefold().split()) for trace in traces]
    varied = len(set(inputs)) >= FOLDS
    return [
        asked if asked and varied else (asked, _conduct(trace))
        for asked, trace in zip(inputs, traces, strict=True)
    ]


def _conduct(trace: dict[str, Any]) -> str:
    return repr((reading.answer(trace), reading.errors(trace), reading.tool_calls(trace)))


def _verdicts(passes: int, count: int) -> list[bool]:
    return [bool(passes >> position & 1) for position in range(count)]
