"""The stages that ask a model for candidates, try them, and ask for repairs.

They read `TRAINING` and no other labels. That is what keeps the held-out ones unseen.
"""

import math
from dataclasses import dataclass

from spanloom.domain.eval_code import InvalidCodeError
from spanloom.domain.jobs import Again, JobFailedError
from spanloom.domain.providers import NoProviderError
from spanloom.generation import prompt, replies
from spanloom.generation.excerpts import tokens
from spanloom.generation.plan import Label
from spanloom.generation.search import CANDIDATES, TOKEN_BUDGET, Search, Trial
from spanloom.llm import chat
from spanloom.llm.errors import ModelError, RateLimitedError
from spanloom.llm.types import Stop
from spanloom.services import eval_sets, providers
from spanloom.services.generation_work import (
    BATCH,
    File,
    Traces,
    order_of,
    outcomes_of,
    then,
    traces_of,
)
from spanloom.services.job_steps import Run
from spanloom.storage import table

CALL_SECONDS = 240
ATTEMPTS = 4
"""At one call, when the provider is busy, down or slow."""
MAX_WAIT_SECONDS = 120
_FIRST_BATCH = 3
"""Traces that a candidate runs on first. If this many ever time out, it is given up."""
_OR_RULES = 'To do without a model, generate with "model": "rules".'


@dataclass(frozen=True, slots=True)
class Answer:
    """A reply, kept so that a step which runs again does not pay for another."""

    candidates: list[str]
    model: str
    tokens: int
    cut_off: bool


@dataclass(frozen=True, slots=True)
class Found:
    """The best candidate, what finding it took, and why repairs stopped early, if they did."""

    code: str
    model: str
    calls: int
    tokens: int
    warning: str | None


TRAINING = File("training", list[Label])
FOUND = File("found", Found)
_SEARCH = File("search", Search)
_ANSWER = File("answer", Answer)


def ask(run: Run, calls: int = 0, attempt: int = 1) -> Again:
    run.report("calling_llm", 60 + 5 * calls - 2 if calls else 20, repairs=calls)
    if _ANSWER.find(run, calls):
        return then("try", calls=calls)
    order, search, labels = order_of(run), _so_far(run, calls), TRAINING.load(run)
    traces = traces_of(run, (each.trace_id for each in labels))
    shown = [
        prompt.Shown(each, traces[each.trace_id]) for each in labels if each.trace_id in traces
    ]
    labelled = eval_sets.get(run.workspace.id, order.eval_set_id)
    standard = ": ".join(filter(None, [labelled.name, labelled.description]))
    request = prompt.request(order, standard, shown, search)
    if not search.affords(prompt.size(request)):
        return _settle(run, search, f"The budget of {TOKEN_BUDGET:,} tokens is spent.")
    try:
        provider = providers.choose(run.workspace.id, order.model)
        reply = chat.complete(provider, request, seconds=CALL_SECONDS)
    except NoProviderError as error:
        return _give_up(run, search, "No provider serves the model", error.message)
    except ModelError as error:
        if error.transient and attempt < ATTEMPTS:
            return then("ask", calls=calls, attempt=attempt + 1, wait=_wait(error, attempt))
        tries = f" {attempt} times" if attempt > 1 else ""
        return _give_up(run, search, f"The call to the model failed{tries}", error.message)
    # Some compatible servers report no usage.
    spent = reply.usage.input + reply.usage.output or prompt.size(request) + tokens(reply.text)
    if reply.stop is Stop.REFUSED:
        advice = "Something in the traces may be against its policy: try another model."
        return _give_up(run, search.after([], spent), "The model refused to write an eval", advice)
    cut_off = reply.stop is Stop.CUT_OFF
    found = replies.candidates(reply.text, cut_off=cut_off)[:CANDIDATES]
    _ANSWER.save(run, Answer(found, reply.model, spent, cut_off), calls)
    return then("try", calls=calls)


def try_candidates(run: Run, calls: int) -> Again:
    answer, labels = _ANSWER.load(run, calls), TRAINING.load(run)
    traces = traces_of(run, (each.trace_id for each in labels))
    expected = {each.trace_id: each.passed for each in labels if each.trace_id in traces}
    run.report("validating_code", 60 + 5 * calls, candidates=len(answer.candidates))
    trials = [_trial(run, code, answer.model, traces, expected) for code in answer.candidates]
    search = _so_far(run, calls).after(trials, answer.tokens, cut_off=answer.cut_off)
    if search.finished:
        return _settle(run, search)
    _SEARCH.save(run, search, search.calls)
    return then("ask", calls=search.calls)


def _so_far(run: Run, calls: int) -> Search:
    return _SEARCH.load(run, calls) if calls else Search()


def _trial(run: Run, code: str, model: str, traces: Traces, expected: dict[str, bool]) -> Trial:
    ids, runs = list(expected), []
    for batch in [ids[:_FIRST_BATCH], *table.chunked(ids[_FIRST_BATCH:], BATCH)]:
        run.change(lambda job: job)  # Stops here if the job was cancelled.
        try:
            outcomes = outcomes_of(run, code, traces, batch)
        except InvalidCodeError as error:
            return Trial(code=code, model=model, fault=f"Invalid code. {error.message}")
        runs += [(each, expected[each], outcomes[each]) for each in batch]
        slow = [outcome for *_, outcome in runs if outcome.error_code == "EXECUTION_TIMEOUT"]
        if len(slow) >= _FIRST_BATCH:
            return Trial(code=code, model=model, fault=f"It is too slow: {slow[0].error}")
    return Trial.of(code, model, runs)


def _wait(error: ModelError, attempt: int) -> int:
    asked = error.retry_after if isinstance(error, RateLimitedError) else None
    return min(4**attempt // 2 if asked is None else math.ceil(asked), MAX_WAIT_SECONDS)


def _give_up(run: Run, search: Search, reason: str, advice: str) -> Again:
    """A repair that cannot be had is no reason to lose the eval that it was for."""
    if search.best is None:
        raise JobFailedError("LLM_ERROR", reason, f"{advice} {_OR_RULES}")
    return _settle(run, search, f"Repairs stopped early. {reason}. {advice}")


def _settle(run: Run, search: Search, warning: str | None = None) -> Again:
    if search.best is None:
        raise JobFailedError(
            "GENERATION_FAILED",
            f"The model wrote no eval that runs, in {search.calls} tries",
            f"Try another model, or say more in custom_instructions. {_OR_RULES} "
            f"The last try: {search.last_fault}",
        )
    FOUND.save(
        run, Found(search.best.code, search.best.model, search.calls, search.tokens, warning)
    )
    return then("score")
