"""Cold starts and peak memory of the ingest functions, run from the built layer on Python 3.13."""

import json
import os
import platform
import subprocess
import tempfile
from pathlib import Path
from statistics import median

import httpx

from tests.bench import payloads
from tests.bench.table import Row
from tests.support.emulated import emulated_stack
from tests.support.gateway import proxy_event, template_routes
from tests.template.stack import ROOT

PYTHON = ROOT / ".venvs/emulator/bin/python"
ROUNDS = 21
RUN = """
import json, sys, time
event = json.load(open(sys.argv[1]))
started = time.perf_counter()
{work}
peak = [line.split()[1] for line in open("/proc/self/status") if line.startswith("VmHWM")]
print(json.dumps([time.perf_counter() - started, int(peak[0]) / 1024]))
"""
BARE = """
import boto3
from aws_lambda_powertools import Logger
from pydantic import BaseModel
boto3.client("dynamodb"), Logger()
"""
HANDLER = """
from {module} import handler
reply = handler(event, None)
assert reply["statusCode"] < 300, reply
"""


def _build(folder):
    suffix = "Arm" if platform.machine() in ("aarch64", "arm64") else "X86"
    settings = [f"ARTIFACTS_DIR={folder}", f"LAMBDA_PYTHON={PYTHON}"]
    command = [
        "make",
        "-s",
        "-f",
        ROOT / "layers/Makefile",
        f"build-SharedLayer{suffix}",
        *settings,
    ]
    subprocess.run(command, check=True, capture_output=True, env=os.environ | {"MAKEFLAGS": ""})


def rows(url):
    with tempfile.TemporaryDirectory() as name, emulated_stack(url) as stack:
        folder = Path(name)
        _build(folder)

        def run(path=None, content_type="", body=b""):
            """Seconds, and peak megabytes, in a new process."""
            headers = {
                "Authorization": stack.api.headers["Authorization"],
                "Content-Type": content_type,
            }
            request = httpx.Request(
                "POST", f"http://localhost{path or '/'}", headers=headers, content=body
            )
            (folder / "event.json").write_text(json.dumps(proxy_event(request, path, {})))
            module = path and template_routes()["POST", path].removesuffix(".handler")
            script = RUN.format(work=HANDLER.format(module=module) if path else BARE)
            printed = subprocess.check_output(
                [PYTHON, "-SPB", "-c", script, folder / "event.json"],
                env=os.environ
                | {
                    "PYTHONPATH": f"{ROOT}/functions:{folder}/python",
                    "AWS_LAMBDA_FUNCTION_NAME": "f",
                },
            )
            return json.loads(printed.splitlines()[-1])

        rounds = [
            {"bare": run()[0]} | {name: run(*sent)[0] for name, sent in payloads.small().items()}
            for _ in range(ROUNDS)
        ]
        peaks = {name: run(*sent)[1] for name, sent in payloads.largest()}
    seconds = {name: median(each[name] for each in rounds) for name in rounds[0]}
    bare = seconds.pop("bare")
    first = seconds.pop("new model") / bare
    slowest = max(seconds.values()) / bare
    ratios = ", ".join(f"{name} {each / bare:.2f}x" for name, each in seconds.items())
    return [
        Row(
            "Cold start, against a bare handler",
            f"{ratios} of {bare * 1000:.0f} ms",
            "1.5x",
            slowest <= 1.5,
        ),
        Row(
            "The same for OTLP, on a model that is new to the workspace",
            f"{first:.2f}x",
            "1.5x",
            first <= 1.5,
        ),
        Row(
            "Peak memory on the largest allowed request",
            ", ".join(f"{name} {peak:.0f} MB" for name, peak in peaks.items()),
            "400 MB",
            max(peaks.values()) <= 400,
        ),
    ]
