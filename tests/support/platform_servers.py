"""Loopback stand-ins for the read APIs of Langfuse, LangSmith and OpenAI, traps included.

Each holds the same few runs of a weather agent, a day apart. Pages hold two items at most, and
those that go by cursor begin with an empty one.
"""

import json
import uuid
from base64 import b64encode
from datetime import UTC, datetime, timedelta
from urllib.parse import parse_qs, urlsplit

from tests.support.listener import Listener, Reply

RUNS = 5
LONG_NOTE = "n" * 300
ASKED = [{"role": "user", "content": "Weather in Oslo?"}]
ANSWER = {"role": "assistant", "content": "It is 3 degrees."}


def moment(number, seconds=0):
    return datetime(2025, 6, 1, tzinfo=UTC) + timedelta(days=number, seconds=seconds)


def iso(number, seconds=0):
    return moment(number, seconds).isoformat().replace("+00:00", "Z")


def user(number):
    return f"user-{number % 3}"


def tags(number):
    return ["prod", "even"] if number % 2 == 0 else ["prod"]


def within(text, since, until):
    at = datetime.fromisoformat(text)
    return (not since or at >= datetime.fromisoformat(since)) and (
        not until or at < datetime.fromisoformat(until)
    )


def by_cursor(items, cursor):
    if cursor is None:
        return [], "0" if items else None
    start = int(cursor)
    return items[start : start + 2], str(start + 2) if items[start + 2 :] else None


class Platform(Listener):
    """`fault` may give a Reply to send in place of the real one. `older` lacks the newer API."""

    key = "secret-key-4471"

    def __init__(self, older=False):
        super().__init__(self._answer)
        self.older, self.fault, self.spoilt = older, lambda request: None, None

    def _answer(self, request):
        if reply := self.fault(request):
            return reply
        if request.headers[self.credential[0]] != self.credential[1]:
            return Reply.of_json({"error": {"message": f"Wrong key: {request.headers}"}}, 401)
        url = urlsplit(request.path)
        query = {name: values[-1] for name, values in parse_qs(url.query).items()}
        found = self.serve(url.path, json.loads(request.body) if request.body else query)
        return Reply.of_json(found, 404 if found is None else 200)


class Langfuse(Platform):
    name, key = "langfuse", "pk-lf-1:secret-key-4471"
    credential = ("Authorization", f"Basic {b64encode(key.encode()).decode()}")

    @staticmethod
    def trace_id(number):
        return f"trace-{number}"

    def serve(self, path, query):
        path, newest = path.removeprefix("/api/public/"), range(RUNS - 1, -1, -1)
        numbers = [n for n in newest if query.get("userId", user(n)) == user(n)]
        numbers = [n for n in numbers if query.get("traceId") in (None, self.trace_id(n))]
        if self.older and path == "traces":
            window = query.get("fromTimestamp"), query.get("toTimestamp")
            found = [self._trace(n) for n in numbers if within(iso(n), *window)]
            page = int(query.get("page", 1))
            meta = {"page": page, "limit": 2, "totalItems": len(found)}
            meta["totalPages"] = (len(found) + 1) // 2
            return {"data": found[page * 2 - 2 : page * 2], "meta": meta}
        if self.older and path.startswith("traces/"):
            n = int(path.rpartition("-")[2])
            score = self._score(n) | {"value": 0, "stringValue": "good", "observationId": "llm"}
            whole = {"observations": self._observations(n), "scores": [score]}
            return self._trace(n) | whole
        if not self.older and path == "v2/observations":
            window = query.get("fromStartTime"), query.get("toStartTime")
            every = [self._v2(n, each, query) for n in numbers for each in self._observations(n)]
            found = [each for each in every if within(each["startTime"] or iso(0), *window)]
            data, cursor = by_cursor(found, query.get("cursor"))
            return {"data": data, "meta": {"cursor": cursor} if cursor else {}}
        if not self.older and path == "v3/scores":
            subject = {"kind": "observation", "id": "llm", "traceId": query["traceId"]}
            data = [self._score(n) | {"value": "good", "subject": subject} for n in numbers]
            return {"data": data, "meta": {"limit": 100}}
        return None

    def _trace(self, n):
        return {
            "id": self.trace_id(n),
            "timestamp": iso(n),
            "name": "weather",
            "userId": user(n),
            "tags": tags(n),
            "metadata": {"note": LONG_NOTE},
            "htmlPath": "/",
            "latency": 2,
            "totalCost": 0.5,
            "observations": [],
            "scores": [],
        }

    def _observations(self, n):
        shared = {"traceId": self.trace_id(n), "projectId": "p", "level": "DEFAULT"}
        root = {"id": "root", "type": "SPAN", "name": "weather", "metadata": {"note": LONG_NOTE}}
        call = {
            "id": "llm",
            "type": "GENERATION",
            "parentObservationId": "root",
            "model": "gpt-4o",
            "input": ASKED,
            "output": ANSWER,
            "usageDetails": {"input": 10, "output": 5, "total": 15},
            "costDetails": {"total": 0.5},
        }
        end = "yesterday" if n == self.spoilt else iso(n, 2)
        return [
            shared | call | {"startTime": iso(n, 1), "endTime": end},
            shared | root | {"startTime": iso(n), "endTime": iso(n, 2)},
        ]

    def _v2(self, n, observation, query):
        groups, expanded = query.get("fields", "core"), query.get("expandMetadata", "").split(",")
        shown = {k: v for k, v in observation.items() if k not in ("input", "output", "metadata")}
        shown |= {"userId": user(n), "isRootObservation": observation["id"] == "root"}
        if "trace_context" in groups:
            shown |= {"tags": tags(n), "traceName": "weather"}
        if "io" in groups.split(","):
            shown |= {
                k: json.dumps(observation[k]) for k in observation.keys() & {"input", "output"}
            }
        if "metadata" in groups:
            given = observation.get("metadata", {})
            shown["metadata"] = {k: v if k in expanded else v[:200] for k, v in given.items()}
        return shown

    def _score(self, n):
        return {
            "id": f"score-{n}",
            "projectId": "p",
            "traceId": self.trace_id(n),
            "name": "tone",
            "dataType": "CATEGORICAL",
            "source": "ANNOTATION",
            "environment": "default",
        } | dict.fromkeys(("timestamp", "createdAt", "updatedAt"), iso(n, 9))


class LangSmith(Platform):
    name, credential = "langsmith", ("x-api-key", Platform.key)
    project = str(uuid.UUID(int=99))

    @staticmethod
    def trace_id(number):
        return str(uuid.UUID(int=100 + number))

    def serve(self, path, body):
        project = {"id": self.project, "name": "agent", "tenant_id": self.project}
        if path == ("/api/v1/sessions" if self.older else "/api/v2/sessions"):
            project["reference_dataset_id"] = None
            return [project] if self.older else {"items": [project], "next_cursor": None}
        if self.older and path == "/api/v1/runs/query":
            runs = self._runs(body["session"], body.get("trace"), body.get("is_root"))
            runs = [each for each in runs if within(each["start_time"], body.get("start_time"), "")]
            runs = [{k: v for k, v in each.items() if k in body["select"]} for each in runs]
            found, cursor = by_cursor(runs, body.get("cursor", "0"))
            return {"runs": found, "cursors": {"next": cursor}}
        if not self.older and path == "/api/v2/runs/query":
            yesterday = (datetime.now(UTC) - timedelta(days=1)).isoformat()
            window = body.get("min_start_time", yesterday), body.get("max_start_time")
            runs = [
                {k: v for k, v in self._v2(each).items() if k.upper() in body.get("selects", "ID")}
                for each in self._runs(
                    body["project_ids"], body.get("trace_id"), body.get("is_root")
                )
                if within(each["start_time"], *window)
            ]
            found, cursor = by_cursor(runs, body.get("cursor"))
            return {"items": found, "next_cursor": cursor}
        return None

    def _runs(self, projects, trace_id, roots_only):
        assert projects == [self.project]
        numbers = [n for n in range(RUNS - 1, -1, -1) if trace_id in (None, self.trace_id(n))]
        return [run for n in numbers for run in self._tree(n)[: 1 if roots_only else None]]

    def _tree(self, n):
        def message(kind, content):
            path = ["langchain", "schema", "messages", kind]
            return {"lc": 1, "type": "constructor", "id": path, "kwargs": {"content": content}}

        root_id = self.trace_id(n)
        shared = {
            "trace_id": root_id,
            "session_id": self.project,
            "prompt_tokens": 10,
            "completion_tokens": 5,
            "total_cost": "0.5",
        }
        root = {
            "id": root_id,
            "name": "weather",
            "run_type": "chain",
            "start_time": iso(n),
            "end_time": iso(n, 2),
            "tags": tags(n),
            "extra": {"metadata": {"user_id": user(n), "note": LONG_NOTE}},
            "inputs": {"question": ASKED[0]["content"]},
            "parent_run_ids": [],
        }
        reply = {"text": ANSWER["content"], "message": message("AIMessage", ANSWER["content"])}
        call = {
            "id": str(uuid.UUID(int=200 + n)),
            "name": "ChatOpenAI",
            "run_type": "llm",
            "start_time": iso(n, 1),
            "end_time": "yesterday" if n == self.spoilt else iso(n, 2),
            "parent_run_id": root_id,
            "parent_run_ids": [root_id],
            "extra": {"metadata": {"ls_model_name": "gpt-4o", "ls_provider": "openai"}},
            "inputs": {"messages": [[message("HumanMessage", ASKED[0]["content"])]]},
            "outputs": {"generations": [[reply]]},
        }
        return [shared | root, shared | call]

    def _v2(self, run):
        kept = {k: v for k, v in run.items() if k not in ("parent_run_id", "session_id", "extra")}
        return kept | {
            "project_id": self.project,
            "run_type": run["run_type"].upper(),
            "metadata": run["extra"]["metadata"],
            "total_cost": float(run["total_cost"]),
        }


class OpenAI(Platform):
    name, credential = "openai", ("Authorization", f"Bearer {Platform.key}")

    @staticmethod
    def trace_id(number):
        return f"chatcmpl-{number}"

    def serve(self, path, query):
        if path == "/v1/chat/completions":
            items = [self._completion(n) for n in range(RUNS)]
        elif path.endswith("/messages"):
            parts = [{"type": "text", "text": ASKED[0]["content"]}]
            items = [{"id": "m0", "role": "user", "content": None, "content_parts": parts}]
        else:
            return None
        items = items[::-1] if query.get("order") == "desc" else items
        ids = [each["id"] for each in items]
        left = items[ids.index(query["after"]) + 1 :] if "after" in query else items
        return {"object": "list", "data": left[:2], "has_more": bool(left[2:])}

    def _completion(self, n):
        choice = {"index": 0, "finish_reason": "stop", "message": ANSWER}
        return {
            "id": self.trace_id(n),
            "object": "chat.completion",
            "created": int(moment(n).timestamp()),
            "model": "gpt-4o",
            "choices": None if n == self.spoilt else [choice],
            "usage": {"prompt_tokens": 10, "completion_tokens": 5, "total_tokens": 15},
            "metadata": {"user_id": user(n), "tags": ",".join(tags(n)), "note": LONG_NOTE},
        }


SERVERS = {
    "langfuse": Langfuse,
    "langfuse-older": lambda: Langfuse(older=True),
    "langsmith": LangSmith,
    "langsmith-older": lambda: LangSmith(older=True),
    "openai": OpenAI,
}


def connect(http, server, **fields):
    body = {"platform": server.name, "api_key": server.key, "base_url": server.url} | fields
    return http.post("/api/integrations", json=body)
