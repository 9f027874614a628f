"""Delivers a table's stream to a function as a Lambda event source mapping does.

The emulator's own poller ignores reported item failures and retry limits, sleeps between wakes,
and makes each consumer wait for the others.
"""

import asyncio
import logging
from collections import deque
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from spanloom.local.handler_host import Outcome

Record = dict[str, Any]

FIRST_RETRY_SECONDS = 0.05
LONGEST_RETRY_SECONDS = 2.0
# Leaves room for the envelope below Lambda's limit on an event.
MAX_BATCH_BYTES = 6_000_000

logger = logging.getLogger(__name__)


@dataclass
class StreamMapping:
    """One consumer's place in one stream. `pending` holds the records it has yet to handle."""

    name: str
    invoke: Callable[[list[Record]], Awaitable[Outcome]]
    give_up: Callable[[list[Record]], None]
    batch_size: int
    max_retries: int = -1
    bisects: bool = False
    reports_failures: bool = False
    pending: deque[Record] = field(default_factory=deque)
    _arrived: asyncio.Event = field(default_factory=asyncio.Event)

    def offer(self, records: list[Record]) -> None:
        """Queue records that passed the mapping's filters. Call it on the event loop."""
        self.pending.extend(records)
        self._arrived.set()

    async def run(self) -> None:
        """Deliver in order and at least once, until cancelled."""
        while True:
            await self._arrived.wait()
            self._arrived.clear()
            while self.pending:
                await self._deliver(self._next_batch())

    def _next_batch(self) -> list[Record]:
        batch: list[Record] = []
        size = 0
        for record in islice(self.pending, self.batch_size):
            size += len(ascii(record))
            if batch and size > MAX_BATCH_BYTES:
                break
            batch.append(record)
        return batch

    async def _deliver(self, batch: list[Record]) -> None:
        retries, delay = 0, FIRST_RETRY_SECONDS
        while True:
            handled = self._count_handled(batch, await self.invoke(batch))
            self._drop(handled)
            if not (batch := batch[handled:]):
                return
            if self.bisects and len(batch) > 1:
                middle = len(batch) // 2
                await self._deliver(batch[:middle])
                await self._deliver(batch[middle:])
                return
            if retries == self.max_retries:
                logger.error("%s gave up on %d stream records", self.name, len(batch))
                self.give_up(batch)
                self._drop(len(batch))
                return
            await asyncio.sleep(delay)
            retries, delay = retries + 1, min(delay * 2, LONGEST_RETRY_SECONDS)

    def _drop(self, count: int) -> None:
        for _ in range(count):
            self.pending.popleft()

    def _count_handled(self, batch: list[Record], outcome: Outcome) -> int:
        """How many records precede the first failure. A malformed report fails them all."""
        if outcome.failed:
            return 0
        if not self.reports_failures or not isinstance(outcome.payload, dict):
            return len(batch)
        places = {record["dynamodb"]["SequenceNumber"]: n for n, record in enumerate(batch)}
        failures = outcome.payload.get("batchItemFailures") or []
        try:
            return min((places[each["itemIdentifier"]] for each in failures), default=len(batch))
        except (KeyError, TypeError):
            return 0
