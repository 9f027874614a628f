"""Runs a function body in the real sandbox."""

import json
import textwrap

import pytest

from spanloom.sandbox import host


@pytest.fixture
def run():
    def run_body(body, trace=None):
        code = "def check(trace):\n" + textwrap.indent(textwrap.dedent(body).strip(), "    ")
        return host.run(code, "check", json.dumps(trace or {}))

    return run_body
