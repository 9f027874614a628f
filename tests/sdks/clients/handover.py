"""One trace written by two processes, with Langfuse's Python SDK 3 or 5.

`lead` starts it and runs a worker that is told the parent span. `join TRACE_ID [PARENT_ID]` is
that worker.
"""

import json
import subprocess
import sys

from langfuse import get_client

langfuse = get_client()


def lead():
    with langfuse.start_as_current_observation(name="checkout", input="order", output="paid") as s:
        subprocess.run([sys.executable, __file__, "join", s.trace_id, s.id], check=True)
        print(json.dumps({"trace_id": s.trace_id}))


def join(trace_id, parent_id=None):
    context = {"trace_id": trace_id} | ({"parent_span_id": parent_id} if parent_id else {})
    name = "charge" if parent_id else "receipt"
    langfuse.start_observation(trace_context=context, name=name, input="job", output="done").end()


{"lead": lead, "join": join}[sys.argv[1]](*sys.argv[2:])
langfuse.flush()
