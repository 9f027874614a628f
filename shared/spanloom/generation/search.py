"""The candidates tried so far, which of them is best, and whether to ask again."""

from collections.abc import Sequence
from dataclasses import dataclass

from spanloom.domain.outcomes import Outcome

CANDIDATES = 3
REPAIRS = 3
TOKEN_BUDGET = 120_000
"""For a whole job, in and out. A call is made only if its longest reply would still fit."""
REPLY_TOKENS = 8_000


@dataclass(frozen=True, slots=True)
class Miss:
    """A training trace that a candidate misjudged, or, if `result` is None, failed on."""

    trace_id: str
    expected: bool
    result: bool | None
    said: str


@dataclass(frozen=True, slots=True, kw_only=True)
class Trial:
    """How a candidate did on the training labels. `fault` says why it is of no use at all."""

    code: str
    model: str
    fault: str | None = None
    passes_found: float = 0
    failures_found: float = 0
    correct: int = 0
    misses: tuple[Miss, ...] = ()

    @classmethod
    def of(cls, code: str, model: str, runs: Sequence[tuple[str, bool, Outcome]]) -> "Trial":
        """From each trace's id, its label, and the outcome on it."""
        misses = tuple(
            Miss(trace_id, expected, outcome.result, outcome.error or outcome.reason)
            for trace_id, expected, outcome in runs
            if outcome.result != expected
        )
        errors = [miss.said for miss in misses if miss.result is None]

        def found(kind: bool) -> float:
            results = [outcome.result for _, expected, outcome in runs if expected == kind]
            return results.count(kind) / max(len(results), 1)

        return cls(
            code=code,
            model=model,
            fault=f"It failed on {len(errors)} of {len(runs)} traces: {errors[0]}"
            if 2 * len(errors) > len(runs)
            else None,
            passes_found=found(True),
            failures_found=found(False),
            correct=len(runs) - len(misses),
            misses=misses,
        )

    @property
    def merit(self) -> tuple[bool, int, int, int]:
        """Where one label is rare a constant answer is accurate, so beating chance comes first."""
        errors = sum(miss.result is None for miss in self.misses)
        return self.passes_found + self.failures_found > 1, self.correct, -errors, -len(self.code)


@dataclass(frozen=True, slots=True, kw_only=True)
class Search:
    """`rejected` and `complaint` are about the latest reply; `best` is from any."""

    calls: int = 0
    tokens: int = 0
    best: Trial | None = None
    rejected: tuple[Trial, ...] = ()
    complaint: str | None = None

    def after(self, trials: Sequence[Trial], tokens: int, *, cut_off: bool = False) -> "Search":
        """With one more reply taken in."""
        usable = [each for each in (self.best, *trials) if each and not each.fault]
        complaint = None
        if cut_off:
            complaint = f"The reply was cut off at {REPLY_TOKENS:,} tokens."
        elif not trials:
            complaint = "The reply held no Python function."
        return Search(
            calls=self.calls + 1,
            tokens=self.tokens + tokens,
            best=max(usable, key=lambda each: each.merit, default=None),
            rejected=tuple(each for each in trials if each.fault),
            complaint=complaint,
        )

    @property
    def finished(self) -> bool:
        return self.calls > REPAIRS or (self.best is not None and not self.best.misses)

    def affords(self, prompt_tokens: int) -> bool:
        return self.tokens + prompt_tokens + REPLY_TOKENS <= TOKEN_BUDGET

    @property
    def last_fault(self) -> str | None:
        return self.rejected[0].fault if self.rejected else self.complaint
