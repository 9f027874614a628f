"""The learner finds rules that hold on new traces, and says so when there are none."""

import json
import random

import pytest

from spanloom.domain.errors import UnprocessableError
from spanloom.domain.eval_code import entry_point
from spanloom.learner import Example, learn
from spanloom.sandbox import host
from tests.support import labelled


def unseen(kind):
    return labelled.examples(kind, 100, seed=99, bad=0.5)


@pytest.mark.parametrize("kind", labelled.KINDS)
def test_a_learned_eval_holds_on_new_traces_and_runs_in_the_sandbox(kind):
    examples = labelled.examples(kind, 100)
    learned = learn("check", examples)
    judge = labelled.compiled(learned)
    assert labelled.accuracy(learned, unseen(kind)) >= 0.95
    assert learned.holdout.beats_baseline
    assert [judge(each.trace)[0] for each in examples] == learned.predictions
    for trace in (examples[0].trace, {}):
        outcome = host.run(learned.code, entry_point(learned.code), json.dumps(trace))
        assert (outcome.result, outcome.reason) == judge(trace)


def test_wrong_labels_are_not_learned():
    learned = learn("check", labelled.examples(labelled.tool_failure, 100, noise=0.1))
    assert labelled.accuracy(learned, unseen(labelled.tool_failure)) >= 0.95


def test_a_reason_names_the_rule_that_fired():
    judge = labelled.compiled(learn("check", labelled.examples(labelled.tool_failure, 20)))
    failed = labelled.tool_failure(random.Random(5), good=False)
    assert judge(failed) == (False, "Rule 1: a tool call failed")


@pytest.mark.parametrize("seed", range(5))
def test_labels_that_follow_nothing_do_not_beat_the_baseline(seed):
    examples = labelled.examples(labelled.bad_markers, 60, seed=seed, noise=0.5)
    assert not learn("check", examples).holdout.beats_baseline


def test_remembering_repeated_traces_is_not_scored_as_skill():
    examples = labelled.examples(labelled.bad_markers, 16, noise=0.5) * 8
    learned = learn("check", examples)
    assert labelled.accuracy(learned, examples) > 0.9
    assert not learned.holdout.beats_baseline


def test_few_labels_give_an_eval_but_no_holdout():
    learned = learn("check", labelled.examples(labelled.tool_failure, 5))
    assert labelled.accuracy(learned, unseen(labelled.tool_failure)) == 1
    assert learned.holdout is None
    assert "3 positive and 2 negative" in learned.holdout_reason


def test_labels_of_one_kind_are_refused():
    with pytest.raises(UnprocessableError, match="0 negative"):
        learn("check", labelled.examples(labelled.too_long, 10, bad=0))


@pytest.mark.parametrize("name", ["class", "len", "answer", "re", "9 lives", "日本語", "a-b"])
def test_any_name_and_any_tool_make_valid_code(name):
    def called(tool):
        return labelled.trace("q", "a", [{"tool_name": tool}])

    awkward = "\"'\\\n{0}"
    examples = [Example(called(awkward), passed=False), Example(called("b"), passed=True)] * 3
    learned = learn(name, examples)
    assert entry_point(learned.code, name) == learned.entry
    assert labelled.accuracy(learned, examples) == 1
