"""Traces reach the sandbox function in calls that Lambda would take, and come back in order."""

import base64
import io
import json
import random
from types import SimpleNamespace

import pytest

from sandbox.run_eval import handler
from spanloom.domain.errors import UnavailableError
from spanloom.domain.eval_code import MAX_CODE_BYTES
from spanloom.local.handler_host import MAX_EVENT_BYTES, MAX_RESULT_BYTES
from spanloom.sandbox import limits
from spanloom.services import sandbox
from tests.template.stack import FUNCTIONS

CODE = "def check(trace):\n    return 1 / trace['n'] > 0, str(trace['n'])"


@pytest.fixture
def function(monkeypatch):
    """Stands in for Lambda's Invoke, with its size limits, in front of the real handler."""

    def invoke(**call):
        assert len(call["Payload"]) <= MAX_EVENT_BYTES
        reply = json.dumps(handler(json.loads(call["Payload"]), None)).encode()
        assert len(reply) <= MAX_RESULT_BYTES
        return {"Payload": io.BytesIO(reply)}

    client = SimpleNamespace(invoke=invoke)
    monkeypatch.setattr(sandbox.aws, "client", lambda _: client)
    monkeypatch.setattr(sandbox, "settings", lambda: SimpleNamespace(sandbox_function="Sandbox"))
    return client


def noise(size):
    return base64.b64encode(random.Random(size).randbytes(size * 3 // 4)).decode()


def test_outcomes_keep_the_order_of_the_traces(function):
    outcomes = sandbox.run(CODE, "check", [{"n": n} for n in range(60)])
    assert "ZeroDivisionError" in outcomes[0].error
    assert [each.reason for each in outcomes[1:]] == [str(n) for n in range(1, 60)]
    assert sandbox.run(CODE, "check", []) == []


def test_large_traces_are_split_up_and_one_too_large_fails_alone(function):
    texts = [noise(3_500_000), noise(5_500_000), noise(3_500_000), "x" * 8_000_000, "x" * 2**25]
    outcomes = sandbox.run(CODE, "check", [{"n": 1, "text": text} for text in texts])
    assert [each.result for each in outcomes] == [True, None, True, True, None]
    assert "too large" in outcomes[1].error


def test_the_fullest_reply_fits(function):
    code = (
        "import sys\ndef check(trace):\n"
        "    print('\\1' * 20_000); print('\\1' * 20_000, file=sys.stderr)\n"
        "    return True, '😀' * 20_000"
    )
    outcomes = sandbox.run(code, "check", [{}] * sandbox.TRACES_PER_CALL)
    assert all(each.result for each in outcomes)


def test_the_slowest_and_the_largest_call_fit():
    assert FUNCTIONS["Sandbox"]["Timeout"] >= 2 * sandbox.TRACES_PER_CALL * limits.SECONDS
    assert sandbox.BYTES_PER_CALL + 6 * MAX_CODE_BYTES < MAX_EVENT_BYTES


def test_a_failure_of_the_function_is_not_blamed_on_the_eval(function):
    function.invoke = lambda **_: {"FunctionError": "Unhandled", "Payload": io.BytesIO(b"gone")}
    with pytest.raises(UnavailableError, match="gone"):
        sandbox.run(CODE, "check", [{"n": 1}])
