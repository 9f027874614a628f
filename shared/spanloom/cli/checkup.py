"""The checks of `spanloom doctor`, which use nothing but the public API and the live socket."""

import json
import secrets
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlsplit

from websockets.exceptions import WebSocketException
from websockets.sync.client import ClientConnection, connect

from spanloom.cli.session import RequestFailedError, Session
from spanloom.cli.target import Target

_EVAL = 'def echoes(trace):\n    return True, trace["steps"][-1]["output"]\n'
_POLL_SECONDS = 0.25


class CheckFailedError(Exception):
    """The stack answered, but not as it should."""


@dataclass(frozen=True, slots=True)
class Check:
    """`needs` names the checks that must have passed, and `advice` says where to look."""

    name: str
    run: Callable[[], None]
    needs: tuple[str, ...]
    advice: str

    def fault(self) -> str | None:
        try:
            self.run()
        except (CheckFailedError, RequestFailedError, WebSocketException, OSError) as error:
            return str(error) or type(error).__name__
        except (KeyError, TypeError, ValueError) as error:
            return f"a reply was not as Spanloom gives it ({error!r})"
        return None


class Checkup:
    """Closing it removes what it made, even if it was interrupted."""

    _socket: ClientConnection

    def __init__(self, api: Session, target: Target, seconds: float) -> None:
        self._api, self._target, self._seconds = api, target, seconds
        self._id = f"doctor-{secrets.token_hex(8)}"
        self._started = time.time()
        self._made: list[str] = []
        self._open = ExitStack()

    def checks(self) -> list[Check]:
        logs = "Its logs say more."
        return [
            Check("api", self._reach, (), f"Nothing works unless {self._target.url} answers."),
            Check("socket", self._listen, ("api",), f"See the SocketConnect function. {logs}"),
            Check("send", self._send, ("api",), f"See the PostSpans function. {logs}"),
            Check("read", self._read, ("send",), f"See the GetTrace function. {logs}"),
            Check(
                "list",
                self._list,
                ("send",),
                "The table's stream or the ProjectTraces function is behind or failing. "
                "Once that is mended, run `spanloom rebuild`.",
            ),
            Check(
                "push",
                self._hear,
                ("socket", "list"),
                "The ProjectTraces function cannot post to the socket's connections.",
            ),
            Check(
                "eval",
                self._evaluate,
                ("read",),
                "See the ExecuteMachine state machine and the Sandbox function.",
            ),
            Check("clean-up", self._remove, ("api",), f"Delete what is named {self._id}."),
        ]

    def close(self) -> None:
        with self._open, suppress(CheckFailedError):
            self._remove()

    def _reach(self) -> None:
        if self._api.call("GET", "/health")["status"] != "ok":
            raise CheckFailedError("/health does not say ok")

    def _listen(self) -> None:
        token = self._api.call("POST", "/api/auth/token")["token"]
        url = self._target.ws_url
        direct = urlsplit(url).hostname in ("localhost", "127.0.0.1")
        self._socket = self._open.enter_context(
            connect(
                f"{url}?token={token}", open_timeout=self._seconds, proxy=None if direct else True
            )
        )
        self._socket.send('{"action": "ping"}')
        self._await_frame("no pong came", lambda frame: frame["event"] == "pong")

    def _send(self) -> None:
        span = {
            "trace_id": self._id,
            "span_id": self._id,
            "span_type": "custom",
            "name": self._id,
            "status": "ok",
            "start_time": self._started,
            "end_time": self._started + 0.001,
            "attributes": {"output": self._id},
        }
        if self._api.call("POST", "/v1/spans", {"spans": [span]})["accepted"] != 1:
            raise CheckFailedError("the span was not accepted")
        self._made.append(f"/api/traces/{self._id}")

    def _read(self) -> None:
        spans = self._api.call("GET", f"/v1/traces/{self._id}")["spans"]
        if [span["attributes"].get("output") for span in spans] != [self._id]:
            raise CheckFailedError("the span came back changed")

    def _list(self) -> None:
        since = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(self._started))
        path = f"/api/public/traces?name={self._id}&fromTimestamp={since}"
        self._poll(path, "the span is stored, but was not listed", lambda page: bool(page["data"]))

    def _hear(self) -> None:
        self._await_frame(
            "the span is listed, but was not pushed",
            lambda frame: frame["event"] == "span_created" and frame["span"]["span_id"] == self._id,
        )

    def _evaluate(self) -> None:
        set_id = self._create("/api/eval-sets", {"name": self._id})
        eval_id = self._create(
            "/api/evals", {"eval_set_id": set_id, "name": self._id, "code": _EVAL}
        )
        started = self._api.call("POST", f"/api/evals/{eval_id}/execute", {"trace_ids": [self._id]})
        job = self._poll(
            f"/api/jobs/{started['job_id']}",
            "the job did not end",
            lambda job: job["status"] not in ("queued", "running"),
        )
        if job["status"] != "completed":
            raise CheckFailedError(f"the job ended as {job['status']}: {job['error']}")
        if errors := job["result"]["errors"]:
            raise CheckFailedError(f"the eval did not run: {errors[0]['error']}")
        result = self._api.call("GET", f"/api/eval-executions/{self._id}/{eval_id}")
        if (result["result"], result["reason"]) != (True, self._id):
            raise CheckFailedError(f"the eval gave a wrong result: {result}")

    def _remove(self) -> None:
        faults = []
        while self._made:
            try:
                self._api.call("DELETE", self._made.pop())
            except RequestFailedError as error:
                faults.append(error.message)
        if faults:
            raise CheckFailedError("; ".join(faults))

    def _create(self, path: str, body: dict[str, str]) -> str:
        made: str = self._api.call("POST", path, body)["id"]
        self._made.append(f"{path}/{made}")
        return made

    def _poll(self, path: str, fault: str, is_ready: Callable[[Any], bool]) -> Any:
        deadline = time.monotonic() + self._seconds
        while not is_ready(reply := self._api.call("GET", path)):
            if time.monotonic() > deadline:
                raise self._late(fault)
            time.sleep(_POLL_SECONDS)
        return reply

    def _await_frame(self, fault: str, is_wanted: Callable[[Any], bool]) -> None:
        deadline = time.monotonic() + self._seconds
        with suppress(TimeoutError):
            while (left := deadline - time.monotonic()) > 0:
                if is_wanted(json.loads(self._socket.recv(left))):
                    return
        raise self._late(fault)

    def _late(self, fault: str) -> CheckFailedError:
        return CheckFailedError(f"{fault} within {self._seconds:g} s")
