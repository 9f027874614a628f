"""Store a batch of Langfuse events."""

from spanloom.schemas.langfuse_ingestion import MAX_BATCH_BYTES, IngestionBatch, IngestionReceipt
from spanloom.services.ingest import ingest
from spanloom.services.score_configs import config_finder
from spanloom.services.scores import record_scores
from spanloom.web import LANGFUSE, Request, route
from spanloom.wire.langfuse.ingestion import read_events


@route(
    "POST",
    "/api/public/ingestion",
    contract=LANGFUSE,
    role="ingest",
    status=207,
    max_body=MAX_BATCH_BYTES,
)
def handler(request: Request, body: IngestionBatch) -> IngestionReceipt:
    """Each event succeeds or fails on its own, and sending one again changes nothing."""
    reading = read_events(body.batch, config_finder(request.workspace.id))
    ingest(request.workspace, reading.deliveries.values())
    record_scores(request.workspace, reading.scores)
    return reading.receipt
