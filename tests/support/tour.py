"""A workspace with one of everything, and a request that succeeds on it for every route.

A new route needs a line in `requests`. The tests of access, faults and deployment then cover it.
"""

import base64
import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import httpx

from spanloom.domain.providers import ProviderName
from spanloom.services import access, providers
from tests.support import otlp
from tests.support.labelling import label, new_set
from tests.support.model_servers import ModelServer, Say
from tests.support.platform_servers import OpenAI, connect

WHEN = "2026-01-01T00:00:00Z"
CODE = "def check(trace):\n    return trace['output'] == 'yes', 'looked'\n"
EXPERIMENT = "550e8400-e29b-41d4-a716-446655440000"
TRACES = {f"tour-{n}": "yes" if n % 2 else "no" for n in range(4)}
TRACE, SPAN, SESSION, SCORE = "tour-0", "tour-span", "tour-session", "tour-score"
FILE = b"a file"


class Call(NamedTuple):
    method: str
    route: str
    ids: tuple[str, ...] = ()
    json: object = None
    params: dict | None = None
    status: int | None = None
    """Where the route's answer is not a success."""

    @property
    def path(self) -> str:
        ids = iter(self.ids)
        return "/".join(next(ids) if "{" in part else part for part in self.route.split("/"))

    def send(self, http, **options) -> httpx.Response:
        method = "GET" if self.method == "ANY" else self.method
        given = {"json": self.json, "params": self.params, "follow_redirects": False} | options
        return http.request(method, self.path, **given)

    def succeeded(self, reply: httpx.Response) -> bool:
        return reply.status_code == self.status if self.status else reply.is_success


def _event(kind, **body):
    return {"id": f"{kind}-{body['id']}", "type": f"{kind}-create", "timestamp": WHEN, "body": body}


def _media(content):
    digest = base64.b64encode(hashlib.sha256(content).digest()).decode()
    described = {"contentType": "text/plain", "contentLength": len(content), "sha256Hash": digest}
    return {"traceId": TRACE, "field": "input"} | described


def _experiment_event(name):
    variants = [
        {"experiment_id": each, "variant_id": each} for each in (EXPERIMENT, EXPERIMENT[:-1] + "1")
    ]
    unit = {"unit_type": "user", "unit_id": "tour-unit", "experiments": variants}
    return {"event_id": name, "event_type": "seen", "timestamp": WHEN} | unit


def _message(name):
    return {"stream": "tour", "sourceEventId": name, "timestamp": WHEN, "isDuration": True}


class World:
    """`finish` takes the reply that accepted a job, and returns once the job has ended."""

    def __init__(self, http, platform, model_url, finish):
        self.http, self.platform, self.model_url = http, platform, model_url
        asked = {"input": [{"role": "user", "content": "Well?"}], "output": "no", "model": "gpt-4o"}
        batch = [
            *(
                _event("trace", id=id_, output=said, sessionId=SESSION)
                for id_, said in TRACES.items()
            ),
            _event("generation", id=SPAN, traceId=TRACE, startTime=WHEN, endTime=WHEN, **asked),
            *(
                _event("score", id=id_, traceId=TRACE, name="s", value=1)
                for id_ in (SCORE, "tour-s")
            ),
        ]
        assert not self._post("/api/public/ingestion", {"batch": batch})["errors"]
        config = {"name": "tour", "dataType": "BOOLEAN"}
        self.config = self._two("/api/public/score-configs", lambda name: config | {"name": name})
        upload = self._post("/api/public/media", _media(FILE))
        self.media = upload["mediaId"]
        headers = {
            "Content-Type": "text/plain",
            "x-amz-checksum-sha256": _media(FILE)["sha256Hash"],
        }
        httpx.put(
            upload["uploadUrl"], content=FILE, headers=headers, trust_env=False
        ).raise_for_status()
        self.message = self._two("/api/v1/messages", _message)
        self._post("/api/v1/events/batch", {"events": [_experiment_event(name) for name in "ab"]})
        self.set = new_set(http, "tour-set", minimum_examples=2)
        ratings = {"tour-0": "negative", "tour-1": "positive", "tour-2": "negative"}
        self.label = [label(http, self.set, *each).json() for each in ratings.items()][-1]["id"]
        made = {"eval_set_id": self.set, "name": "check", "code": CODE}
        self.eval = self._two("/api/evals", lambda _: made)
        self.integration = connect(http, platform).json()["id"]
        for _ in range(2):
            self._post(
                "/v1/replay", {"span_id": SPAN, "trace_id": TRACE, "modified_attributes": {}}
            )
        accepted = http.post(f"/api/evals/{self.eval}/execute")
        finish(accepted)
        self.job = accepted.json()["job_id"]

    @property
    def ids(self) -> set[str]:
        """What no other workspace should ever be shown."""
        made = (self.config, self.message, self.set, self.label, self.eval, self.integration)
        return {*made, *TRACES, self.job, self.media, SPAN, SESSION, SCORE, EXPERIMENT}

    def _post(self, path, body):
        return self.http.post(path, json=body).raise_for_status().json()

    def _two(self, path, body_named):
        """So that the list has a second page. Gives the id of one."""
        self._post(path, body_named("a"))
        return self._post(path, body_named("b"))["id"]

    def requests(self) -> list[Call]:
        """In an order in which all succeed: deletes come last."""
        return [*self._reads(), *self._ingestion(), *self._changes(), *self._deletes()]

    def _reads(self) -> Iterator[Call]:
        with_ids = {
            (): "/health /openapi.json /v1/traces /v1/totals /api/traces /api/eval-sets /api/evals"
            " /api/integrations /api/jobs /api/v1/messages /api/v1/events /api/v1/experiments"
            " P/projects P/health P/traces P/observations P/v2/observations P/sessions P/scores"
            " P/v2/scores P/v3/scores P/score-configs",
            (TRACE,): "/v1/traces/{id} /v1/traces/{id}/graph P/traces/{id} /api/traces/{id}"
            " /api/traces/{id}/executions",
            (SPAN,): "/v1/spans/{id} /v1/spans/{id}/replays P/observations/{id}",
            (SESSION,): "P/sessions/{id}",
            (SCORE,): "P/scores/{id} P/v2/scores/{id}",
            (self.config,): "P/score-configs/{id}",
            (self.media,): "P/media/{id}",
            (self.message,): "/api/v1/messages/{id}",
            (EXPERIMENT,): "/api/v1/experiments/{id}/results",
            (self.set,): "/api/eval-sets/{id} /api/eval-sets/{id}/stream",
            (self.eval,): "/api/evals/{id} /api/evals/{id}/executions",
            (TRACE, self.eval): "/api/eval-executions/{trace_id}/{eval_id}",
            (self.job,): "/api/jobs/{id} /api/jobs/{id}/stream",
        }
        for ids, routes in with_ids.items():
            for route in routes.replace("P/", "/api/public/").split():
                yield Call("GET", route, ids)
        yield Call("GET", "/api/eval-sets/{id}/matrix", (self.set,), params={"eval_ids": self.eval})
        yield Call("ANY", "/api/public/{proxy+}", ("datasets",), status=404)

    def _ingestion(self) -> Iterator[Call]:
        span = {"span_id": "s", "span_type": "custom", "name": "n", "start_time": 1, "end_time": 2}
        yield Call("POST", "/v1/spans", json={"spans": [span | {"trace_id": t} for t in "ab"]})
        bulky = b"".join(hashlib.sha256(str(n).encode()).digest() for n in range(3_000)).hex()
        batch = [
            _event("trace", id="bulky", input=bulky),
            _event("score", id="new", traceId="bulky", sessionId="s", name="s", value=1),
        ]
        yield Call("POST", "/api/public/ingestion", json={"batch": batch})
        record = {"traceId": otlp.TRACE_ID, "spanId": otlp.SPAN_ID, "timeUnixNano": "1"}
        logs = {"resourceLogs": [{"scopeLogs": [{"logRecords": [record]}]}]}
        for prefix in ("", "/api/public/otel"):
            yield Call("POST", f"{prefix}/v1/traces", json=otlp.request(otlp.span()))
            yield Call("POST", f"{prefix}/v1/logs", json=logs)
        score = {"id": "posted", "traceId": "a", "name": "s", "value": 1}
        yield Call("POST", "/api/public/scores", json=score)
        yield Call("POST", "/api/public/media", json=_media(b"another file"))
        report = {"uploadedAt": WHEN, "uploadHttpStatus": 200}
        yield Call("PATCH", "/api/public/media/{id}", (self.media,), report)
        yield Call("POST", "/api/v1/messages", json=_message("c") | {"body": bulky})
        yield Call("POST", "/api/v1/messages/batch", json={"messages": [*map(_message, "de")]})
        done = {"status": "completed"}
        yield Call("POST", "/api/v1/messages/{id}/complete", (self.message,), done)
        yield Call(
            "POST", "/api/v1/events", json=_experiment_event("c") | {"payload": {"a": bulky}}
        )
        yield Call("POST", "/api/v1/events/batch", json={"events": [*map(_experiment_event, "de")]})

    def _changes(self) -> Iterator[Call]:
        yield Call("POST", "/api/auth/token")
        yield Call("POST", "/api/public/score-configs", json={"name": "c", "dataType": "BOOLEAN"})
        yield Call("POST", "/v1/replay", json={"span_id": SPAN, "modified_attributes": {}})
        yield Call("POST", "/api/eval-sets", json={"name": "another"})
        yield Call("PATCH", "/api/eval-sets/{id}", (self.set,), {"name": "renamed"})
        rated = {"eval_set_id": self.set, "trace_id": "tour-3", "rating": "positive"}
        yield Call("POST", "/api/feedback", json=rated)
        yield Call("PATCH", "/api/feedback/{id}", (self.label,), {"rating": "neutral"})
        yield Call("POST", "/api/evals", json={"eval_set_id": self.set, "name": "e", "code": CODE})
        yield Call("PATCH", "/api/evals/{id}", (self.eval,), {"code": CODE + "# edited\n"})
        yield Call("POST", "/api/evals/{id}/execute", (self.eval,), {"force": True})
        asked = {"name": "learnt", "model": "rules"}
        yield Call("POST", "/api/eval-sets/{id}/generate", (self.set,), asked)
        platform = {
            "platform": "openai",
            "api_key": self.platform.key,
            "base_url": self.platform.url,
        }
        yield Call("POST", "/api/integrations", json=platform)
        yield Call("POST", "/api/integrations/{id}/test", (self.integration,))
        imported = {"integration_id": self.integration, "filters": {"limit": 2}}
        yield Call("POST", "/api/traces/import", json=imported)
        yield Call("POST", "/api/jobs/{id}/cancel", (self.job,))

    def _deletes(self) -> Iterator[Call]:
        yield Call("DELETE", "/api/public/scores/{id}", (SCORE,))
        yield Call("DELETE", "/api/feedback/{id}", (self.label,))
        yield Call("DELETE", "/api/traces/{id}", (TRACE,))
        yield Call("DELETE", "/api/traces", json={"trace_ids": ["tour-3"]})
        yield Call("DELETE", "/api/evals/{id}", (self.eval,))
        yield Call("DELETE", "/api/eval-sets/{id}", (self.set,))
        yield Call("DELETE", "/api/integrations/{id}", (self.integration,))


@contextmanager
def furnished(http, workspace_id, call, finish) -> Iterator[World]:
    """`call` runs a service with the stack's own settings."""
    with OpenAI() as platform, ModelServer("openai", [Say("yes")]) as model:
        key = model.provider.api_key
        call(providers.save, workspace_id, ProviderName.OPENAI, api_key=key, base_url=model.url)
        call(
            access.set_limits, workspace_id, requests_per_minute=10**6, unit_events_per_minute=10**6
        )
        yield World(http, platform, model.url, finish)
