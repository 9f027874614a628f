"""Jobs and streams where a real machine would be too slow or too reliable to show the case."""

import json
import random
from concurrent.futures import ThreadPoolExecutor

import pytest
from botocore.exceptions import ReadTimeoutError

from jobs import execute_batch, fail_job, finish_execute
from spanloom.domain import times
from spanloom.domain.jobs import Again, JobFailedError, JobType
from spanloom.services import access, eval_runs, jobs, streams
from spanloom.services.job_steps import repeated
from spanloom.services.rate_limits import RateLimitedError
from spanloom.storage import blobs, event_logs, machines, table
from spanloom.storage.table import Key
from tests.support.judging import Judging
from tests.support.sse import Listener


@pytest.fixture
def executions(monkeypatch):
    """Each execution's status by its name. None of them runs: the tests call the steps."""
    statuses = {}
    monkeypatch.setattr(machines, "start", lambda job, _: statuses.update({job.id: "RUNNING"}))
    monkeypatch.setattr(machines, "status", lambda job: statuses.get(job.id, machines.MISSING))
    monkeypatch.setattr(machines, "stop", lambda job: statuses.update({job.id: "ABORTED"}))
    return statuses


@pytest.fixture
def later(monkeypatch):
    def move(seconds):
        then = times.now() + seconds * times.SECOND
        monkeypatch.setattr(times, "now", lambda: then)

    return move


def started(emulated, kind=JobType.IMPORT):
    job = jobs.start(emulated.workspace, kind, {}, files={"input": [1]})
    return {"workspace_id": emulated.id, "job_id": job.id}


def shown(emulated, event):
    return emulated.api.get(f"/api/jobs/{event['job_id']}").json()


def test_racing_starts_fill_ten_seats_which_free_themselves(emulated, executions):
    def start(_):
        try:
            return jobs.start(emulated.workspace, JobType.GENERATE, {}).id
        except RateLimitedError:
            return None

    with ThreadPoolExecutor(16) as pool:
        ids = list(filter(None, pool.map(start, range(16))))
    assert len(ids) == len(emulated.api.get("/api/jobs").json()["jobs"]) == 10

    jobs.cancel(emulated.id, ids[0])
    executions[ids[1]] = "TIMED_OUT"
    assert [bool(start(n)) for n in range(3)] == [True, True, False]


def test_a_step_is_called_again_until_it_completes(emulated, executions):
    @repeated
    def step(run, state):
        if not state:
            run.report("fetching", 40, got=run.load("input"))
            return Again({"page": 2}, wait=3)
        return run.complete({"page": state["page"]})

    event = started(emulated)
    again = step(event)
    assert again == event | {"next": "again", "state": {"page": 2}, "wait": 3}
    assert step(event) == again
    assert step(again)["next"] == step(again)["next"] == "done"

    events = Listener(emulated.api, f"/api/jobs/{event['job_id']}/stream").to_the_end()
    assert [each.data for each in events] == [
        {"status": "fetching", "progress": 40, "got": [1]},
        {"status": "completed", "progress": 100, "result": {"page": 2}},
    ]
    assert not list(blobs.keys_under(f"jobs/{emulated.id}"))


def test_a_cancelled_job_stops_its_step_at_the_next_report(emulated, executions):
    reached = []

    @repeated
    def step(run, state):
        run.report("running", 10, imported=1)
        jobs.cancel(emulated.id, run.job.id)
        run.report("running", 10, imported=1)
        reached.append(True)

    event = started(emulated)
    assert step(event)["next"] == "done"
    assert not reached
    assert shown(emulated, event)["result"] == {"imported": 1}


def test_a_step_can_fail_its_job_with_a_reason(emulated, executions):
    @repeated
    def step(run, state):
        raise JobFailedError("LLM_ERROR", "The key was refused", "401")

    event = started(emulated)
    assert step(event)["next"] == "failed"
    job = shown(emulated, event)
    assert (job["status"], job["error"]) == ("failed", "The key was refused: 401")


def test_the_catch_names_the_kind_of_fault_but_not_its_message(emulated, executions):
    event = started(emulated)
    cause = json.dumps({"errorType": "KeyError", "errorMessage": "a user's secret"})
    fail_job.handler(event | {"fault": {"Error": "KeyError", "Cause": cause}}, None)
    assert shown(emulated, event)["error"] == "A step of the job kept failing: KeyError"


def test_errors_with_the_longest_ids_fit_the_jobs_record(emulated, executions):
    letters = random.Random(0)
    ids = ["".join(chr(letters.randint(0x4E00, 0x9FFF)) for _ in range(800)) for _ in range(100)]
    eval_id = Judging(emulated.api).add()
    job = eval_runs.start(emulated.workspace, eval_id, ids, force=True)
    event = {"workspace_id": emulated.id, "job_id": job.id}
    for batch in range(len(ids) // eval_runs.BATCH):
        execute_batch.handler(event | {"state": {"batch": batch}})
    finish_execute.handler(event)
    result = shown(emulated, event)["result"]
    assert result["failed"] == 100
    assert [each["trace_id"] for each in result["errors"]] == ids[:9]


def test_a_job_that_never_started_fails_after_a_grace(emulated, executions, later):
    event = started(emulated)
    executions.clear()
    assert shown(emulated, event)["status"] == "queued"
    later(31)
    assert shown(emulated, event)["error_code"] == "JOB_LOST"


def test_a_start_that_fails_leaves_no_job(emulated, monkeypatch):
    def time_out(*_):
        raise ReadTimeoutError(endpoint_url="")

    monkeypatch.setattr(machines, "start", time_out)
    with pytest.raises(ReadTimeoutError):
        started(emulated)
    assert emulated.api.get("/api/jobs").json() == {"jobs": []}


@pytest.fixture
def a_set(emulated):
    made = emulated.api.post("/api/eval-sets", json={"name": "tone"}).json()
    return made["id"], f"/api/eval-sets/{made['id']}/stream"


def test_a_listener_misses_nothing_of_racing_writers(emulated, a_set):
    set_id, path = a_set
    listener = Listener(emulated.api, path)
    assert listener.poll() == []

    with ThreadPoolExecutor(8) as pool:
        sent = [
            pool.submit(streams.announce, emulated.id, set_id, "news", {"n": n}, {"n": n + 100})
            for n in range(40)
        ]
        while not all(each.done() for each in sent):
            listener.poll()
    listener.poll()

    assert [each.id for each in listener.events] == [str(n) for n in range(1, 81)]
    assert sorted(each.data["n"] for each in listener.events) == [*range(40), *range(100, 140)]
    assert Listener(emulated.api, path, "77").poll() == listener.events[77:]


def test_a_listener_waits_at_a_gap_until_its_writer_must_be_dead(emulated, a_set, later):
    set_id, path = a_set
    listener = Listener(emulated.api, path)
    listener.poll()
    counter = Key(event_logs._partition(emulated.id, set_id), "last")
    table.state().write(table.update(counter, "ADD #last :n", n=1))
    streams.announce(emulated.id, set_id, "news", {"n": 2})

    assert listener.poll() == []
    later(31)
    assert [each.id for each in listener.poll()] == ["2"]
    later(300)
    assert Listener(emulated.api, path).poll() == []


def test_streams_past_the_limit_wait_until_a_slot_lapses(emulated, a_set, later):
    set_id, path = a_set
    access.set_limits(emulated.id, streams=2)
    later(0)
    first, second, third = (Listener(emulated.api, path) for _ in range(3))
    for listener in (first, second, first, second, third):
        listener.poll()
    assert (first.retry, second.retry, third.retry) == (1_000, 1_000, 30_000)

    streams.announce(emulated.id, set_id, "news", {"n": 1})
    assert third.poll() == []
    later(6)
    assert [each.data for each in third.poll()] == [{"n": 1}]


def test_a_foreign_event_id_is_refused(emulated, a_set):
    reply = emulated.api.get(a_set[1], headers={"Last-Event-ID": "yesterday"})
    assert (reply.status_code, reply.json()["error"]["code"]) == (400, "VALIDATION_ERROR")
