"""Ingest and projection in this process, with every AWS call counted."""

import time
from collections import Counter
from contextlib import contextmanager

from tests.support.emulated import emulated_stack
from tests.support.stream import deliver

PROTOBUF = {"Content-Type": "application/x-protobuf"}


class Metered:
    def __init__(self, stack):
        self.stack, self.api, self.meter = stack, stack.api, stack.meter()
        self.invocations, self.cpu = Counter(), 0.0

    def send(self, bodies):
        """The projector runs once for each request, which is its least efficient batching."""
        for body in bodies:
            reply = self._invoke(
                "ingest", self.api.post, "/v1/traces", content=body, headers=PROTOBUF
            )
            reply.raise_for_status()
            assert self._invoke("projector", deliver, self.stack.stream.take()) == []

    def _invoke(self, name, call, *arguments, **options):
        started, metering = time.process_time(), self.meter.cpu
        result = call(*arguments, **options)
        self.cpu += time.process_time() - started - (self.meter.cpu - metering)
        self.invocations[name] += 1
        return result


@contextmanager
def metered(url):
    with emulated_stack(url) as stack:
        yield Metered(stack)
