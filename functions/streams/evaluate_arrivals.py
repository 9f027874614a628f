"""The queue of arriving traces: run each one's automatic evals."""

from typing import Any

from aws_lambda_powertools.utilities.batch import (
    BatchProcessor,
    EventType,
    process_partial_response,
)
from aws_lambda_powertools.utilities.batch.types import PartialItemFailureResponse
from aws_lambda_powertools.utilities.data_classes.sqs_event import SQSRecord

from spanloom.services.automatic_evals import evaluate
from spanloom.services.faults import discreet
from spanloom.storage import arrivals


def handler(event: dict[str, Any], context: object) -> PartialItemFailureResponse:
    return process_partial_response(event, _handle, BatchProcessor(EventType.SQS))


@discreet
def _handle(record: SQSRecord) -> None:
    evaluate(arrivals.read(record.body))
