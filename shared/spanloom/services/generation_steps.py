"""A generation job, stage by stage: from a set's labels to a saved eval with its scores.

With a model the stages are prepare, ask and try (once for each reply), score and test. With the
learner they are prepare and test.
"""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import asdict
from typing import Any

from spanloom import learner
from spanloom.domain import holdout
from spanloom.domain.errors import NotFoundError, UnprocessableError
from spanloom.domain.evals import Agreement, Eval, expected
from spanloom.domain.jobs import Again, JobFailedError
from spanloom.domain.labels import Stats
from spanloom.generation.plan import MAX_LEARNED, MAX_TRIED, RULES, Draft, HeldOut, Label, sample
from spanloom.services import (
    eval_sets,
    evals,
    executions,
    feedback,
    generation,
    generation_search,
    providers,
    streams,
)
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

_LABELLED = File("labelled", list[str])
_HELD_OUT = File("held-out", HeldOut)
_DRAFT = File("draft", Draft)
_ANNOUNCED = File("announced", bool)


def advance(run: Run, state: dict[str, Any]) -> Again | None:
    """Carries out the stage that `state` names. Each is safe to run again."""
    stages: dict[str, Callable[..., Again | None]] = {
        "prepare": _prepare,
        "ask": generation_search.ask,
        "try": generation_search.try_candidates,
        "score": _score,
        "test": _test,
    }
    arguments = dict(state)
    try:
        return stages[arguments.pop("stage", "prepare")](run, **arguments)
    except NotFoundError as error:
        raise JobFailedError("NOT_FOUND", error.message, "It was deleted during the job.") from None
    except UnprocessableError as error:
        raise JobFailedError(error.code or "GENERATION_FAILED", error.message) from None


def _prepare(run: Run) -> Again:
    run.report("fetching_traces", 0)
    order = order_of(run)
    eval_sets.get(run.workspace.id, order.eval_set_id)
    given = feedback.in_set(run.workspace.id, order.eval_set_id)
    _LABELLED.save(run, [each.trace_id for each in given])
    decided = [
        Label(each.trace_id, passed, each.notes)
        for each in given
        if (passed := expected(each.rating)) is not None
    ]
    labels = sample(decided, MAX_LEARNED)
    traces = traces_of(run, (each.trace_id for each in labels))
    labels = [each for each in labels if each.trace_id in traces]
    passes = sum(each.passed for each in labels)
    generation.require_both_kinds(Stats(passes, len(labels) - passes))
    if order.model == RULES or not providers.configured(run.workspace.id):
        return _learn(run, labels, traces)
    return _set_aside(run, labels, traces)


def _learn(run: Run, labels: Sequence[Label], traces: Traces) -> Again:
    # A client follows the same stages, whoever writes the code.
    run.report("calling_llm", 20, model=RULES)
    examples = [learner.Example(traces[each.trace_id], each.passed) for each in labels]
    learned = learner.learn(order_of(run).name, examples)
    run.report("validating_code", 60, candidates=1)
    _DRAFT.save(run, Draft(learned.code, RULES, learned.holdout, learned.holdout_reason))
    return then("test")


def _set_aside(run: Run, labels: Sequence[Label], traces: Traces) -> Again:
    numbers: dict[Hashable, int] = {}
    groups = [
        numbers.setdefault(group, len(numbers))
        for group in learner.input_groups([traces[each.trace_id] for each in labels])
    ]
    split = holdout.split([each.passed for each in labels], groups)
    held = split.held_out
    _HELD_OUT.save(run, HeldOut([labels[i] for i in held], [groups[i] for i in held], split.reason))
    generation_search.TRAINING.save(run, sample([labels[i] for i in split.training], MAX_TRIED))
    return then("ask")


def _score(run: Run) -> Again:
    """The only reader of the held-out labels. The code is final before it starts."""
    found, held = generation_search.FOUND.load(run), _HELD_OUT.load(run)
    traces = traces_of(run, (each.trace_id for each in held.labels))
    outcomes = outcomes_of(run, found.code, traces, list(traces))
    rows = [
        (label.passed, outcomes[label.trace_id].result, group)
        for label, group in zip(held.labels, held.groups, strict=True)
        if label.trace_id in outcomes
    ]
    if rows:
        draft = Draft(found.code, found.model, holdout.score(*zip(*rows, strict=True)), None)
    else:
        reason = held.reason or "The traces that were set aside have been deleted."
        draft = Draft(found.code, found.model, None, reason)
    _DRAFT.save(run, draft)
    return then("test")


def _test(run: Run, done: int = 0) -> Again | None:
    """Saves the eval, and runs it on the next batch of the set's labelled traces."""
    labelled = _LABELLED.load(run)
    saved = evals.get(run.workspace.id, _eval_id(run)) if done else _save(run, len(labelled))
    traces = traces_of(run, labelled[done : done + BATCH])
    executions.record(run.workspace, saved, outcomes_of(run, saved.code, traces, list(traces)))
    done = min(done + BATCH, len(labelled))
    saved = evals.refresh_accuracy(run.workspace.id, saved) if done == len(labelled) else saved
    progress = 80 + 19 * done // len(labelled)
    run.report("testing_accuracy", progress, tested=done, total=len(labelled), eval_id=saved.id)
    if done < len(labelled):
        return then("test", done=done)
    _finish(run, saved)
    return None


def _eval_id(run: Run) -> str:
    """Made from the job's, so that a step which runs again finds the eval that it made."""
    return "eval_" + run.job.id.removeprefix("job_")


def _save(run: Run, total: int) -> Eval:
    order, draft = order_of(run), _DRAFT.load(run)
    eval_sets.get(run.workspace.id, order.eval_set_id)
    run.report("testing_accuracy", 80, tested=0, total=total)
    return evals.create(
        run.workspace.id,
        eval_id=_eval_id(run),
        set_id=order.eval_set_id,
        name=order.name,
        description=order.description,
        code=draft.code,
        model_used=draft.model_used,
        holdout=draft.holdout,
        holdout_reason=draft.holdout_reason,
    )


def _finish(run: Run, saved: Eval) -> None:
    news = {"eval_id": saved.id, "accuracy": saved.accuracy}
    found = generation_search.FOUND.find(run)
    if not _ANNOUNCED.find(run):
        streams.announce(run.workspace.id, saved.eval_set_id, "eval_generated", news)
        _ANNOUNCED.save(run, True)
    tested = saved.test_results or Agreement()
    run.complete(
        news
        | {
            "test_results": asdict(tested) | {"total": tested.total},
            "model_used": saved.model_used,
            "holdout": saved.holdout and asdict(saved.holdout),
            "holdout_reason": saved.holdout_reason,
            "beats_baseline": saved.beats_baseline,
            "usage": found and {"model_calls": found.calls, "tokens": found.tokens},
            "warning": found.warning if found else _passed_over(order_of(run).model),
        }
    )


def _passed_over(model: str | None) -> str | None:
    """What to tell someone who named a model and got the learner."""
    if not model or model == RULES:
        return None
    return (
        f"The workspace has no model provider, so the built-in learner ran instead of {model}. "
        "Add one with `spanloom providers set NAME`."
    )
