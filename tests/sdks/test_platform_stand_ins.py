"""The servers that imports are tested against answer as their platforms' own SDKs expect."""

import pytest

from tests.support.platform_servers import RUNS, SERVERS

PROGRAMS = {"langfuse-older": ("langfuse_py2", "read_stand_in")}


@pytest.mark.parametrize("kind", SERVERS)
def test_the_sdk_reads_every_trace(run, kind):
    with SERVERS[kind]() as server:
        program = PROGRAMS.get(kind, ("platforms", "read"))
        found = run(*program, kind, server.url, server.key, LANGSMITH_ENDPOINT=server.url)
    assert found == [server.trace_id(number) for number in range(RUNS)]
