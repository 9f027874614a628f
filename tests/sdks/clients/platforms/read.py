"""Reads a stand-in with its platform's own SDK, and prints the ids of the traces found."""

import json
import sys
import warnings

kind, url, key = sys.argv[1:]


def langfuse():
    from langfuse.api import LangfuseAPI

    public, secret = key.split(":")
    api = LangfuseAPI(base_url=url, username=public, password=secret)
    found, cursor = set(), None
    while True:
        page = api.observations.get_many(fields="core,io,metadata,trace_context", cursor=cursor)
        found |= {each.trace_id for each in page.data}
        if not (cursor := page.meta.cursor):
            break
    assert all(api.scores.get_many(trace_id=each).data[0].value == "good" for each in found)
    return found


def langsmith():
    from langsmith import Client

    client = Client(api_url=url, api_key=key, info={}, auto_batch_tracing=False)
    api = client._get_langsmith_api_sync()
    (project,) = api.sessions.list_v2()
    found, cursor = set(), {}
    while True:
        page = api.runs.query_v2(
            project_ids=[project.id],
            min_start_time="2025-01-01T00:00:00Z",
            selects=["ID", "TRACE_ID", "RUN_TYPE", "START_TIME", "INPUTS", "TOTAL_COST"],
            **cursor,
        )
        found |= {type(run).model_validate(run.to_dict()).trace_id for run in page.items}
        if not page.next_cursor:
            return found
        cursor = {"cursor": page.next_cursor}


def langsmith_older():
    from langsmith import Client

    warnings.simplefilter("ignore")
    client = Client(api_url=f"{url}/api/v1", api_key=key, info={}, auto_batch_tracing=False)
    (project,) = client.list_projects()
    return {str(run.trace_id) for run in client.list_runs(project_id=project.id)}


def openai():
    from openai import OpenAI

    completions = OpenAI(base_url=f"{url}/v1", api_key=key).chat.completions
    found = [type(each).model_validate(each.to_dict()) for each in completions.list()]
    assert all(completions.messages.list(each.id).data[0].content_parts for each in found)
    return {each.id for each in found}


print(json.dumps(sorted(globals()[kind.replace("-", "_")]())))
