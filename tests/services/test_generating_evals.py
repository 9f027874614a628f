"""Generation jobs with a stand-in model and the real sandbox. The tests play the state machine."""

import json
import random
import re
from contextlib import ExitStack

import pytest

from jobs import generate
from spanloom.generation.search import REPAIRS, TOKEN_BUDGET
from spanloom.sandbox import host
from spanloom.services import eval_sets, feedback, generation_search, providers, sandbox
from spanloom.settings import settings
from spanloom.storage import machines
from tests.support.generating import ALWAYS, BROKEN, RIGHT, send_answers, writes
from tests.support.model_servers import Fail, ModelServer, Say, Stall


class Workbench:
    """A workspace with one eval set. `waits` are the pauses that the machine was asked for."""

    def __init__(self, emulated, servers):
        self.http, self.id, self._servers = emulated.api, emulated.id, servers
        self.set_id = eval_sets.create(self.id, "helpful").id
        self.waits = []

    def label(self, count, relabel=lambda ratings: ratings):
        for trace_id, rating in relabel(send_answers(self.http, count)).items():
            feedback.create(self.id, self.set_id, trace_id, rating, f"note-{trace_id}")

    def model(self, script, name="openai"):
        server = self._servers.enter_context(ModelServer(name, script))
        given = server.provider
        providers.save(self.id, given.name, api_key=given.api_key, base_url=given.base_url)
        return server

    def start(self, **body):
        return self.http.post(
            f"/api/eval-sets/{self.set_id}/generate", json={"name": "check"} | body
        )

    def finish(self, accepted, deliveries=1):
        assert accepted.status_code == 202, accepted.text
        event = {"workspace_id": self.id, "job_id": accepted.json()["job_id"], "next": "again"}
        while event["next"] == "again":
            event = [generate.handler(event) for _ in range(deliveries)][-1]
            self.waits += filter(None, [event.get("wait")])
        return self.http.get(f"/api/jobs/{event['job_id']}").json()

    def generate(self, **body):
        return self.finish(self.start(**body))

    def evals(self):
        listed = self.http.get("/api/evals").json()["evals"]
        return [self.http.get(f"/api/evals/{each['id']}").json() for each in listed]


def run_here(code, entry, traces):
    return [host.run(code, entry, json.dumps(each)) for each in traces]


@pytest.fixture
def bench(emulated, monkeypatch):
    monkeypatch.setenv("OUTBOUND_HOSTS", "loopback")
    settings.cache_clear()
    monkeypatch.setattr(machines, "start", lambda *_: None)
    monkeypatch.setattr(machines, "stop", lambda _: None)
    monkeypatch.setattr(machines, "status", lambda _: "RUNNING")
    monkeypatch.setattr(sandbox, "run", run_here)
    with ExitStack() as servers:
        yield Workbench(emulated, servers)


def seen_by(server):
    """The traces whose text or note was in any request."""
    return {found for each in server.received for found in re.findall(r"-(t\d+)", str(each.body))}


@pytest.mark.parametrize("name", ["anthropic", "openai", "bedrock"])
def test_the_best_candidate_is_kept_after_waiting_out_a_busy_provider(bench, name):
    bench.label(6)
    script = [Fail(429, retry_after=9), Fail(503), writes(ALWAYS, RIGHT, BROKEN)]
    server = bench.model(script, name)

    result = bench.generate()["result"]

    assert bench.waits == [9, 8]
    assert (result["accuracy"], result["usage"]) == (1, {"model_calls": 1, "tokens": 15})
    assert result["model_used"].startswith(server.requests[-1].model)
    assert [each["code"] for each in bench.evals()] == [RIGHT]
    assert (result["holdout"], result["beats_baseline"]) == (None, None)
    assert "3 positive and 3 negative" in result["holdout_reason"]


def test_errors_and_misjudged_traces_are_fed_back(bench):
    bench.label(6)
    server = bench.model([writes(BROKEN), writes(ALWAYS), writes(RIGHT)])

    assert bench.generate()["result"]["accuracy"] == 1

    _, after_error, after_misses = (each.prompt for each in server.requests)
    assert "Invalid code. Line 1" in after_error
    assert after_misses.count('"eval_reason":"always"') == 3


def test_held_out_labels_reach_no_prompt_and_sway_no_choice(bench):
    bench.label(30)
    server = bench.model([writes(ALWAYS)])
    bench.generate()
    seen = seen_by(server)
    assert (len(server.requests), len(seen)) == (1 + REPAIRS, 20)

    # One candidate is right on all but one label. The other is right on just those that were shown.
    def right_on(traces):
        wrong = f"trace['input'][-5:-1] not in {sorted(traces)}"
        return (
            f"def check(trace):\n    return ('way' in trace['output']) != ({wrong}), 'by heart'\n"
        )

    everything = {f"t{n:03}" for n in range(30)}
    server.script = [writes(right_on(everything - {min(seen)}), right_on(seen))]
    result = bench.generate()["result"]

    assert seen_by(server) == seen
    assert (result["holdout"]["n"], result["holdout"]["accuracy"]) == (10, 0)
    assert (result["usage"]["model_calls"], result["beats_baseline"]) == (1, False)
    assert result["test_results"] == {"correct": 20, "incorrect": 10, "errors": 0, "total": 30}


@pytest.mark.parametrize("model", ["rules", None])
def test_shuffled_labels_do_not_beat_the_baseline(bench, model):
    def shuffled(ratings):
        return dict(zip(ratings, random.Random(1).sample(list(ratings.values()), 45), strict=True))

    bench.label(45, shuffled)
    server = bench.model([writes(RIGHT)])

    result = bench.generate(model=model)["result"]

    assert (result["holdout"]["n"] >= 14, result["beats_baseline"]) == (True, False)
    assert (result["model_used"] == "rules") == (model == "rules") == (not server.received)


@pytest.mark.parametrize(
    ("answer", "calls", "error"),
    [
        (Say("No.", stop="refused"), 1, "refused to write an eval"),
        (Fail(400, "Too long"), 1, "Too long"),
        (Fail(429), generation_search.ATTEMPTS, "rate limit"),
        (Say(f"```python\n{RIGHT}", stop="cut_off"), 1 + REPAIRS, "cut off"),
        (Say("It depends."), 1 + REPAIRS, "no Python function"),
        (writes(f"import socket\n{RIGHT}"), 1 + REPAIRS, "socket"),
        (writes("def check(trace):\n    return trace['nope']\n"), 1 + REPAIRS, "KeyError"),
    ],
)
def test_a_job_with_no_usable_reply_fails_with_the_reason(bench, answer, calls, error):
    bench.label(5)
    server = bench.model([answer])

    job = bench.generate()

    assert (job["status"], len(server.requests), bench.evals()) == ("failed", calls, [])
    assert error in job["error"]


def test_a_call_that_times_out_is_made_again(bench, monkeypatch):
    def stall_once(_):
        monkeypatch.setattr(generation_search, "CALL_SECONDS", 60)
        server.script = [writes(RIGHT)]
        return Stall()

    bench.label(5)
    server = bench.model(stall_once)
    monkeypatch.setattr(generation_search, "CALL_SECONDS", 1)

    assert bench.generate()["result"]["accuracy"] == 1
    assert bench.waits[0] == 2


@pytest.mark.parametrize(
    ("script", "warning"),
    [
        ([writes(ALWAYS), Fail(400, "Too long")], "Too long"),
        ([writes(ALWAYS, input_tokens=TOKEN_BUDGET - 1000), writes(RIGHT)], "budget"),
    ],
)
def test_repairs_that_stop_early_keep_the_eval_and_say_so(bench, script, warning):
    bench.label(6)
    bench.model(script)
    result = bench.generate()["result"]
    assert (result["accuracy"], warning in result["warning"]) == (0.5, True)


def test_a_model_that_was_named_but_has_no_provider_is_not_passed_over_in_silence(bench):
    bench.label(5)
    named, default = (bench.generate(model=each)["result"] for each in ("gpt-5", None))
    assert (named["model_used"], default["model_used"], default["warning"]) == (
        "rules",
        "rules",
        None,
    )
    assert "gpt-5" in named["warning"]

    server = bench.model([writes(RIGHT)], "anthropic")
    assert "spanloom providers set openai" in bench.generate(model="gpt-5")["error"]
    assert not server.received


def test_steps_that_run_twice_pay_once_and_save_one_eval(bench):
    bench.label(6)
    server = bench.model([writes(ALWAYS), writes(RIGHT)])

    assert bench.finish(bench.start(), deliveries=2)["status"] == "completed"

    assert len(server.requests) == 2
    assert [each["execution_count"] for each in bench.evals()] == [6]


def test_cancelling_during_a_call_saves_nothing(bench):
    def cancel(_):
        bench.http.post(f"/api/jobs/{accepted.json()['job_id']}/cancel")
        return writes(RIGHT)

    bench.label(5)
    bench.model(cancel)
    accepted = bench.start()
    assert (bench.finish(accepted)["status"], bench.evals()) == ("cancelled", [])


def test_a_set_deleted_under_the_job_fails_it(bench):
    bench.label(5)
    accepted = bench.start()
    eval_sets.delete(bench.id, bench.set_id)
    assert "Eval set not found" in bench.finish(accepted)["error"]
    assert bench.start().status_code == 404


@pytest.mark.parametrize(
    ("ratings", "advice"),
    [
        (["positive", "negative"], "Label 3 more"),
        (["positive"] * 5, "Label at least one trace negative"),
        (["negative"] * 4 + ["neutral"], "Label at least one trace positive"),
    ],
)
def test_too_few_labels_or_one_kind_is_a_422_and_starts_no_job(bench, ratings, advice):
    bench.label(len(ratings), lambda given: dict(zip(given, ratings, strict=True)))

    reply = bench.start()

    error = reply.json()["error"]
    assert (reply.status_code, error["code"]) == (422, "INSUFFICIENT_EXAMPLES")
    assert (advice in error["message"], error["details"]["total_count"]) == (True, len(ratings))
    assert bench.http.get("/api/jobs").json()["jobs"] == []


@pytest.mark.parametrize(("field", "value"), [("name", " "), ("model", "gpt-5\n")])
def test_a_blank_name_or_an_impossible_model_is_refused_at_once(bench, field, value):
    reply = bench.start(**{field: value})
    assert (reply.status_code, reply.json()["error"]["details"]["field"]) == (400, field)


def test_the_eleventh_job_waits_for_one_to_end(bench):
    bench.label(5)
    *accepted, refused = (bench.start() for _ in range(11))

    assert {each.status_code for each in accepted} == {202}
    assert (refused.status_code, refused.headers["Retry-After"]) == (429, "15")
    bench.finish(accepted[0])
    assert [bench.start().status_code for _ in "12"] == [202, 429]
