"""An eval that misbehaves fails its own trace, and reaches nothing outside."""

import socket
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from spanloom.sandbox import host, limits

FINE = "return True, 'fine'"


@pytest.mark.parametrize(
    "body",
    [
        "while True: pass",
        "import time; time.sleep(3600)",
        "import time\nwhile True:\n try: time.sleep(0.05)\n except BaseException: pass",
        "import re; re.match('(a+)+$', 'a' * 60 + 'b')",
    ],
)
def test_running_too_long_is_a_timeout_that_keeps_the_output(run, body):
    outcome = run(f"print('so far', end='')\n{body}")
    assert (outcome.result, outcome.error_code) == (None, "EXECUTION_TIMEOUT")
    assert outcome.stdout == "so far"
    assert run(FINE).result is True


@pytest.mark.parametrize(
    ("body", "says"),
    [
        ("x = bytearray(10**9)", "more than 50 MB"),
        ("x = []\nwhile True: x.append([0] * 100)", "more than 50 MB"),
        ("global x\nx = None\nwhile True: x = [x, 'a' * 50 + str(id(x))]", "more than 50 MB"),
        ("return check(trace)", "RecursionError"),
        (
            "import sys; sys.setrecursionlimit(10**8)\ndef f(x): list(map(f, [x]))\nf(0)",
            "Recursion",
        ),
        ("x = []\nfor _ in range(10**5): x = [x]\nrepr(x)", "RecursionError"),
        ("while True: print('x' * 1000)", "more than 1 MB of output"),
        ("print('x' * 10**7)\n" + FINE, "more than 1 MB of output"),
        ("return True", "must return (bool, str), not bool"),
        ("return 1, 'yes'", "not (int, str)"),
        ("return True, None", "not (bool, NoneType)"),
        ("return True, 'a', 'b'", "not (bool, str, str)"),
        ("pass", "not NoneType"),
        ("yield True, ''", "not generator"),
        ("raise SystemExit(3)", "SystemExit: 3"),
        ("input()", "EOFError"),
        ("import os; os._exit(0)", "stopped the interpreter"),
        ("import json; json.dumps = lambda _: '{\"result\": 1}'\n" + FINE, "stopped the"),
        ("import select; select.select([], [], [], 20)", "only time.sleep may wait"),
        (
            "import sys; del sys.modules['time']; import time; time.sleep(20)",
            "only time.sleep may wait",
        ),
    ],
)
def test_a_fault_fails_that_trace_alone(run, body, says):
    outcome = run(body)
    assert (outcome.result, outcome.error_code) == (None, "EXECUTION_ERROR")
    assert says in outcome.error
    assert run(FINE).result is True


def test_a_short_sleep_is_allowed(run):
    outcome = run("""
        import time
        started = time.monotonic()
        time.sleep(0.05)
        return time.monotonic() - started >= 0.05, ""
    """)
    assert outcome.result is True


def test_the_memory_limit_is_the_evals_own(run):
    take = "x = bytearray({} * 2**20)\n" + FINE
    large = {"steps": [{"text": f"word {n} " * 20} for n in range(20_000)]}
    assert run(take.format(50)).result is True
    assert run(take.format(50), large).result is True
    assert "50 MB" in run(take.format(53)).error


def test_long_output_and_reasons_are_cut(run):
    outcome = run("print('é' * 50_000)\nreturn True, 'r' * 50_000")
    assert outcome.reason == "r" * (limits.KEPT_TEXT - 1) + "…"
    assert outcome.stdout.endswith("é\n[output cut]")
    assert limits.KEPT_OUTPUT - 2 <= len(outcome.stdout.encode()) <= limits.KEPT_OUTPUT


def test_nothing_is_left_for_the_next_trace(run):
    body = "import math\nseen = hasattr(math, 'mark')\nmath.mark = 1\nreturn seen, ''"
    assert [run(body).result for _ in range(2)] == [False, False]


def test_one_runs_timeout_does_not_end_another(run, monkeypatch):
    busy = "import time\nend = time.monotonic() + 1\nwhile time.monotonic() < end: pass\n" + FINE
    with ThreadPoolExecutor(1) as pool:
        monkeypatch.setattr(limits, "SECONDS", 30)
        started = threading.Event()
        monkeypatch.setattr(host.time, "sleep", lambda _: started.set())
        patient = pool.submit(run, "import time; time.sleep(0)\n" + busy)
        assert started.wait(120)
        monkeypatch.setattr(limits, "SECONDS", 0.2)
        assert run("while True: pass").error_code == "EXECUTION_TIMEOUT"
        assert patient.result().result is True


def test_files_are_out_of_reach(run, tmp_path):
    canary = tmp_path / "canary"
    canary.write_text("secret")
    for attempt in ("open(path).read()", "open(path, 'w').write('x')", "os.remove(path)"):
        outcome = run(f"import os\npath = trace['path']\n{attempt}\n{FINE}", {"path": str(canary)})
        assert "FileNotFoundError" in outcome.error
    assert canary.read_text() == "secret"


def test_the_environment_is_empty(run, monkeypatch):
    monkeypatch.setenv("SANDBOX_CANARY", "secret")
    assert run("import os\nreturn True, repr(dict(os.environ))").reason == "{}"


def test_the_network_is_out_of_reach(run):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        body = "import _socket\n_socket.socket().connect(('127.0.0.1', trace['port']))\n" + FINE
        assert "PermissionError" in run(body, {"port": listener.getsockname()[1]}).error
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()


def test_the_hosts_own_output_is_out_of_reach(run, capfd):
    assert run("import os\nos.write(1, b'out')\nos.write(2, b'err')\n" + FINE).result is True
    assert tuple(capfd.readouterr()) == ("", "")
