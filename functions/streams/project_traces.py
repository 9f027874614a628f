"""The table's stream: project stored deliveries, then tell live listeners and automatic evals."""

from typing import Any

from aws_lambda_powertools import Logger
from aws_lambda_powertools.metrics import EphemeralMetrics

from spanloom.domain.patches import Delivery
from spanloom.services import access, arrivals, live
from spanloom.services.faults import describe, discreet
from spanloom.services.projector import project
from spanloom.settings import settings
from spanloom.storage import attributes, deliveries
from spanloom.storage.deliveries import TraceKey
from spanloom.storage.table import Item

logger = Logger()


@discreet
def handler(event: dict[str, Any], context: object) -> dict[str, list[dict[str, str]]]:
    """Powertools' batch processor takes records one by one; these gain by going together."""
    items: dict[str, dict[TraceKey, list[Item]]] = {}
    first_record: dict[TraceKey, str] = {}
    for record in event["Records"]:
        item = attributes.decode(record["dynamodb"].get("NewImage", {}))
        if deliveries.is_news(item):
            trace = TraceKey.of_item(item)
            items.setdefault(trace.workspace_id, {}).setdefault(trace, []).append(item)
            first_record.setdefault(trace, record["dynamodb"]["SequenceNumber"])

    failed: dict[TraceKey, Exception] = {}
    for workspace_id, by_trace in items.items():
        failed |= _project(workspace_id, by_trace)
    for trace, error in failed.items():
        logger.error("Projection failed", trace=trace.partition, **describe(error, with_stack=True))
    metrics = EphemeralMetrics(namespace="Spanloom", service=settings().table_name)
    metrics.add_metric("TracesProjected", "Count", len(first_record) - len(failed))
    metrics.add_metric("TracesFailed", "Count", len(failed))
    metrics.flush_metrics()
    return {"batchItemFailures": [{"itemIdentifier": first_record[trace]} for trace in failed]}


def _project(workspace_id: str, items: dict[TraceKey, list[Item]]) -> dict[TraceKey, Exception]:
    arriving: dict[TraceKey, list[Delivery]] = {}
    failed: dict[TraceKey, Exception] = {}
    for trace, each in items.items():
        try:
            arriving[trace] = deliveries.read_all(each)
        except Exception as error:  # One unreadable item must not hold up other traces.
            failed[trace] = error
    workspace = access.workspace(workspace_id)
    outcome = project(workspace, arriving)
    live.announce(workspace_id, outcome.changed)
    arrivals.enqueue(workspace, (each.head for each in outcome.changed))
    return failed | outcome.failed
