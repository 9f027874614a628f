"""Every route of the API does its work on a whole stack."""

from tests.support.sse import finished
from tests.support.tour import SESSION, TRACES, furnished

CANARY = "Well?"


def test_each_request_of_the_tour_succeeds(stack, new_workspace, eventually):
    workspace = new_workspace()
    http = workspace.http
    with furnished(
        http, workspace.workspace_id, stack.call, lambda job: finished(http, job)
    ) as world:
        listed = f"/api/public/sessions/{SESSION}"
        eventually(lambda: len(http.get(listed).json().get("traces", ())) == len(TRACES))
        for call in world.requests():
            reply = call.send(http)
            assert call.succeeded(reply), (call.method, call.route, reply.text)
            if reply.status_code == 202:
                assert finished(http, reply)["status"] == "completed", call.route

    if stack.data_dir:
        logged = "".join(path.read_text() for path in (stack.data_dir / "logs").iterdir())
        assert workspace.workspace_id in logged
        assert not [
            each for each in (CANARY, workspace.secret_key, world.platform.key) if each in logged
        ]
