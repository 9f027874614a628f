"""Steps for `Stack.call`, which set the scene for a stack's own sweep function and invoke it."""

from spanloom.domain import times
from spanloom.services import access
from spanloom.settings import settings
from spanloom.storage import aws, eval_sets, evals, inventory, sweeps, table, vacancies


def abandon_deletes(workspace_id, set_id):
    """Begins to delete the set and every eval."""
    assert eval_sets.close(workspace_id, eval_sets.get(workspace_id, set_id))
    for each in evals.summaries(workspace_id):
        evals.mark_deleted(workspace_id, each.id)


def begin_a_pass_from_tomorrow(workspace_id):
    """The function's clock cannot be moved, but all that is here now is old to such a pass."""
    sweeps.save(workspace_id, sweeps.Sweep(days=1, began=times.now() + times.DAY))
    access.set_limits(workspace_id, retention_days=1)


def let_notices_run_out(workspace_id):
    noticed = [item for item in inventory.items(workspace_id) if "notice" in item]
    table.main().put_many(each | {"notice": each["notice"] - vacancies.NOTICE} for each in noticed)


def invoke():
    functions = aws.client("lambda")
    (name,) = (
        each["FunctionName"]
        for each in functions.get_paginator("list_functions").paginate().search("Functions")
        if each.get("Handler") == "schedules.sweep.handler"
        and each["Environment"]["Variables"]["TABLE_NAME"] == settings().table_name
    )
    reply = functions.invoke(FunctionName=name, Payload=b"{}")
    assert "FunctionError" not in reply, reply["Payload"].read()
