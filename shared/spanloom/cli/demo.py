"""`spanloom demo`: fill a workspace with synthetic data, through the public API."""

import random
from datetime import UTC, datetime

import click

from spanloom.cli.output import plain_errors
from spanloom.cli.session import Session, admin_session
from spanloom.cli.synthetic import activity, agent_runs
from spanloom.cli.target import Target, target_options
from spanloom.storage.table import chunked

SET_NAME = "Did it help? (synthetic)"
RUNS = 120
LABELLED = 80
"""The oldest runs. The rest are left for the user to label."""


@click.command()
@click.option(
    "--workspace", "name", metavar="NAME", default="default", show_default=True, help="Made if new."
)
@target_options
@plain_errors()
def demo(target: Target, name: str) -> None:
    """Add synthetic agent runs, labels, messages and an experiment. No model is called."""
    chance, now = random.Random(7), datetime.now(UTC)
    runs = agent_runs.make(RUNS, chance, now)
    messages, events = activity.messages(chance, now), activity.experiment(chance, now)
    with admin_session(target, name) as api:
        for group in chunked(runs, 30):
            batch = [event for run in group for event in run.events]
            api.call("POST", "/api/public/ingestion", {"batch": batch})
        _label(api, runs[:LABELLED])
        stored = api.call("POST", "/api/v1/messages/batch", {"messages": messages})["items"]
        opened = [item for item, sent in zip(stored, messages, strict=True) if sent["isDuration"]]
        for item in opened[:-1]:
            api.call("POST", f"/api/v1/messages/{item['id']}/complete", {"status": "completed"})
        for some in chunked(events, 500):
            api.call("POST", "/api/v1/events/batch", {"events": some})
    click.echo(
        f"Added to {name!r}, all synthetic: {len(runs)} agent runs, {LABELLED} labels,"
        f" {len(messages)} messages and an experiment of {len(events)} events.\n"
        f"Open {target.url}/console, and generate an eval from the set {SET_NAME!r}."
    )


def _label(api: Session, runs: list[agent_runs.Run]) -> None:
    sets = api.call("GET", "/api/eval-sets")["eval_sets"]
    found = next((each for each in sets if each["name"] == SET_NAME), None)
    description = "Labels made up by `spanloom demo`. No person gave them."
    new = {"name": SET_NAME, "description": description, "minimum_examples": 20}
    set_id = (found or api.call("POST", "/api/eval-sets", new))["id"]
    for run in runs:
        label = {"rating": run.rating, "notes": f"Synthetic label: {run.note}"}
        api.call("POST", "/api/feedback", {"eval_set_id": set_id, "trace_id": run.id} | label)
