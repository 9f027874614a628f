"""An eval set behind the API, whose evals run in the real sandbox with no job around them."""

from unittest import mock

from sandbox import run_eval
from spanloom.schemas.sandbox import SandboxCall, SandboxReply
from spanloom.services import eval_runs, evals, sandbox

SAYS_YES = """\
def says_yes(trace):
    said = trace["steps"][-1]["output"]
    print("judging", said)
    if said == "boom":
        raise ValueError("cannot judge")
    return said == "yes", f"said {said}"
"""
ALWAYS = "def always(trace):\n    return True, 'always'\n"


def body(reply, status=200):
    assert reply.status_code == status, reply.text
    return reply.json()


def refusal(reply):
    return reply.status_code, reply.json()["error"]["code"]


def _invoke(code, entry, traces):
    call = SandboxCall(code=code, entry=entry, traces=traces).model_dump()
    return SandboxReply.model_validate(run_eval.handler(call, None)).outcomes


class Judging:
    def __init__(self, api, name="quality"):
        self.api = api
        self.set_id = body(api.post("/api/eval-sets", json={"name": name}), 201)["id"]
        self.trace_ids = []
        self.labels = {}

    def send(self, outputs):
        """A trace for each id, each a month after the last, from January 2024 on."""
        batch = []
        for trace_id, output in outputs.items():
            years, month = divmod(len(self.trace_ids), 12)
            at = f"{2024 + years}-{month + 1:02d}-01T00:00:00Z"
            trace = {"id": trace_id, "timestamp": at, "input": "well?", "output": output}
            batch.append({"id": at, "type": "trace-create", "timestamp": at, "body": trace})
            self.trace_ids.append(trace_id)
        sent = self.api.post("/api/public/ingestion", json={"batch": batch})
        assert sent.json()["errors"] == []

    def label(self, ratings):
        for trace_id, rating in ratings.items():
            label = {"trace_id": trace_id, "rating": rating, "notes": f"on {trace_id}"}
            made = self.api.post("/api/feedback", json=label | {"eval_set_id": self.set_id})
            self.labels[trace_id] = f"/api/feedback/{body(made, 201)['id']}"

    def post(self, code=SAYS_YES, **fields):
        new = {"eval_set_id": self.set_id, "name": "check", "code": code} | fields
        return self.api.post("/api/evals", json=new)

    def add(self, code=SAYS_YES, **fields):
        return body(self.post(code, **fields), 201)["id"]

    def run(self, eval_id, trace_ids=None, *, scored=False):
        """What the steps of an execute job do."""
        workspace = self.api.workspace
        of = evals.get(workspace.id, eval_id)
        with mock.patch.object(sandbox, "_invoke", _invoke):
            eval_runs.evaluate(workspace, of, trace_ids or self.trace_ids, scored=scored)
        evals.refresh_accuracy(workspace.id, of)

    def pages(self, path, listed, **query):
        found, cursor = [], {}
        while True:
            page = body(self.api.get(path, params=query | cursor))
            found.append(page[listed])
            assert page["has_more"] == (page["next_cursor"] is not None)
            if not page["has_more"]:
                return found
            cursor = {"cursor": page["next_cursor"]}


def mixed(api):
    """One trace, oldest first, for each way that a result of SAYS_YES can meet a label."""
    judging = Judging(api)
    judging.send(
        {"agreed": "yes", "missed": "no", "crashed": "boom", "neutral": "no", "unlabelled": "yes"}
    )
    judging.label(
        {"agreed": "positive", "missed": "positive", "crashed": "negative", "neutral": "neutral"}
    )
    return judging
