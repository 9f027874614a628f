"""The tour's workspace on a bare emulator, with every handler run in this process."""

import io
import json
import os
from unittest import mock

import pytest
from botocore.client import BaseClient

from jobs import execute_batch, finish_execute
from sandbox import run_eval
from spanloom.domain.jobs import JobType
from spanloom.settings import settings
from spanloom.storage import aws, parallel
from tests.support.emulated import bare_emulator, emulated_stack
from tests.support.tour import furnished

IDLE = {"StartAt": "Wait", "States": {"Wait": {"Type": "Wait", "Seconds": 3600, "End": True}}}
"""Executions stay running, and the tests call the steps."""


@pytest.fixture(scope="module")
def emulated():
    real = BaseClient._make_api_call

    def call(client, operation, given):
        if operation != "Invoke":
            return real(client, operation, given)
        outcomes = run_eval.handler(json.loads(given["Payload"]), None)
        return {"Payload": io.BytesIO(json.dumps(outcomes).encode())}

    with (
        bare_emulator() as url,
        emulated_stack(url) as stack,
        mock.patch.object(BaseClient, "_make_api_call", call),
        mock.patch.object(parallel, "WORKERS", 1),  # so that "the third call" means one thing
    ):
        for kind in JobType:
            arn = aws.client("stepfunctions").create_state_machine(
                name=f"test-{kind}", definition=json.dumps(IDLE), roleArn="arn:aws:iam::0:role/r"
            )["stateMachineArn"]
        queue = aws.client("sqs").create_queue(QueueName="arrivals")["QueueUrl"]
        # The block above puts the environment back.
        os.environ.update(
            MACHINES=arn.removesuffix(kind), ARRIVALS_URL=queue, OUTBOUND_HOSTS="loopback"
        )
        settings.cache_clear()
        yield stack


@pytest.fixture(scope="module")
def world(emulated):
    def finish(accepted):
        emulated.stream.drain()
        ids = {"workspace_id": emulated.id, "job_id": accepted.json()["job_id"]}
        execute_batch.handler(ids | {"state": {"batch": 0}})
        finish_execute.handler(ids)

    def call(service, *arguments, **options):
        return service(*arguments, **options)

    with furnished(emulated.api, emulated.id, call, finish) as made:
        yield made
