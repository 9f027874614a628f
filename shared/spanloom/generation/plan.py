"""What a generation job was asked for, which labels it may use, and what it came up with."""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass

from spanloom.domain.holdout import Holdout

RULES = "rules"
"""As a model's name, the built-in learner."""
MAX_LEARNED = 1_000
"""Labels that an eval is made from and scored on. It is still run on all the others."""
MAX_TRIED = 200
"""Training labels that each of a model's candidates is run on."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Order:
    eval_set_id: str
    name: str
    description: str | None = None
    model: str | None = None
    custom_instructions: str | None = None


@dataclass(frozen=True, slots=True)
class Label:
    trace_id: str
    passed: bool
    notes: str | None = None


@dataclass(frozen=True, slots=True)
class HeldOut:
    """Labels set aside, or the `reason` that none are. Those of one group share an input."""

    labels: list[Label]
    groups: list[int]
    reason: str | None


@dataclass(frozen=True, slots=True)
class Draft:
    """An eval that is ready to be saved."""

    code: str
    model_used: str
    holdout: Holdout | None
    holdout_reason: str | None


def sample(labels: Sequence[Label], most: int) -> list[Label]:
    """About `most` of them, in a fixed random order, with each kind in proportion but present."""
    shuffled = sorted(labels, key=lambda each: each.trace_id)
    random.Random(0).shuffle(shuffled)
    if len(shuffled) <= most:
        return shuffled
    kept: set[Label] = set()
    for kind in (False, True):
        alike = [each for each in shuffled if each.passed is kind]
        kept.update(alike[: math.ceil(len(alike) * most / len(shuffled))])
    return [each for each in shuffled if each in kept]
