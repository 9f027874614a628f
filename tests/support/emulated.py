"""The template's tables in a bare emulator, with handlers run in this process.

It is atomic and quick where moto is neither, and no consumer reads its stream but the test.
"""

import os
import socket
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from unittest import mock

import boto3

from tests.support import aws as mocked_aws
from tests.support.gateway import Api
from tests.support.meter import Meter
from tests.support.stack import eventually
from tests.support.stream import Stream


@contextmanager
def bare_emulator() -> Iterator[str]:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port = listener.getsockname()[1]
    environment = os.environ | {
        "BIND_HOST": "127.0.0.1",
        "GATEWAY_PORT": str(port),
        "IOT_MTLS_ENABLED": "0",
        "SFTP_ENABLED": "0",
    }
    command = [sys.executable, "-m", "ministack"]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, env=environment, **quiet) as process:
        try:
            eventually(lambda: _listens(port), timeout=60)
            yield f"http://127.0.0.1:{port}"
        finally:
            process.kill()


class Emulated:
    """`api` is a client with an admin key of `workspace`, whose id is `id`."""

    def __init__(self, url: str):
        self.url, self.api, self.stream = url, Api(), Stream()
        self.workspace = self.api.workspace
        self.id = self.workspace.id

    def meter(self) -> Meter:
        return Meter(boto3.client("dynamodb", endpoint_url=self.url))


@contextmanager
def emulated_stack(url: str) -> Iterator[Emulated]:
    """Empty tables and an empty bucket."""
    endpoints = {name: url for name in mocked_aws.ENVIRONMENT if name.startswith("AWS_ENDPOINT")}
    with mock.patch.dict(os.environ, mocked_aws.ENVIRONMENT | endpoints):
        mocked_aws._forget()
        made = mocked_aws._create()
        try:
            yield Emulated(url)
        finally:
            for name in (made.table, made.state_table):
                made.dynamodb.delete_table(TableName=name)
            mocked_aws._forget()


def _listens(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
