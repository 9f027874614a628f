"""What docs/clients.md tells users to do works."""

import re
from pathlib import Path

import pytest

from tests.sdks.environments import CLIENTS
from tests.sdks.scenario import MESSAGES_AS_LOGS, MESSAGES_ON_SPANS

PAGE = (Path(__file__).parents[2] / "docs/clients.md").read_text()
SNIPPETS = re.findall(r"```(?:python|js)\n(.*?)```", PAGE, re.DOTALL)
PROGRAMS = [path.read_text() for path in CLIENTS.rglob("*") if path.suffix in (".py", ".mjs")]


def test_every_snippet_is_part_of_a_program_that_is_run():
    assert SNIPPETS
    assert [each for each in SNIPPETS if not any(each in program for program in PROGRAMS)] == []


def test_the_page_gives_the_settings_that_are_tested():
    for name, value in [*MESSAGES_ON_SPANS.items(), *MESSAGES_AS_LOGS.items()]:
        assert f"{name}={value}" in PAGE


# test_live_arrival.py runs the quickstarts of the other two.
@pytest.mark.parametrize(
    "client",
    [
        "langfuse_py3",
        "langfuse_py5",
        "langfuse_js3",
        "langfuse_js5",
        "otel_openinference",
        "otel_genai",
    ],
)
def test_a_quickstart_sends_its_trace(client, run, workspace, eventually):
    run(client, "quickstart", **MESSAGES_ON_SPANS)

    def traces():
        listed = workspace.http.get("/v1/traces").json()["traces"]
        return [each for each in listed if (each["name"], each["total_tokens"]) == ("greet", 15)]

    assert len(eventually(traces)) == 1


@pytest.mark.parametrize("client", ["langfuse_py3", "langfuse_py5"])
def test_small_batches_carry_more_than_a_request_holds(client, run, workspace):
    trace_id = run(client, "bulk", LANGFUSE_FLUSH_AT="10")["trace_id"]

    assert len(workspace.http.get(f"/v1/traces/{trace_id}/graph").json()["nodes"]) == 25


def test_an_oversized_batch_is_refused_and_the_sdk_logs_it(run, workspace, capsys):
    trace_id = run("langfuse_py3", "bulk", LANGFUSE_FLUSH_INTERVAL="60")["trace_id"]

    assert "413" in capsys.readouterr().err
    assert workspace.http.get(f"/v1/traces/{trace_id}").status_code == 404
