"""A stream mapping batches, bisects and gives up as Lambda's does."""

import asyncio

from spanloom.local.handler_host import Outcome
from spanloom.local.streams import StreamMapping


def deliver(count, consume, padding=0, **options):
    """The batches that `consume` was given, and the records given up on, by number."""
    batches, abandoned = [], []

    def numbers(batch):
        return [int(record["dynamodb"]["SequenceNumber"]) for record in batch]

    async def invoke(batch):
        batches.append(numbers(batch))
        return consume(batches[-1])

    async def drain():
        mapping = StreamMapping("test", invoke, lambda b: abandoned.extend(numbers(b)), **options)
        mapping.offer(
            [{"dynamodb": {"SequenceNumber": str(n)}, "x": "x" * padding} for n in range(count)]
        )
        running = asyncio.create_task(mapping.run())
        for _ in range(500):
            await asyncio.sleep(0.01)
            if not mapping.pending:
                break
        running.cancel()

    asyncio.run(drain())
    return batches, abandoned


def test_batches_are_bounded_in_records_and_bytes():
    assert deliver(3, lambda _: Outcome(None), batch_size=2)[0] == [[0, 1], [2]]
    assert deliver(3, lambda _: Outcome(None), 2_500_000, batch_size=9)[0] == [[0, 1], [2]]


def test_bisecting_gives_up_on_the_poison_record_alone():
    batches, abandoned = deliver(
        4, lambda batch: Outcome({}, failed=2 in batch), batch_size=4, bisects=True, max_retries=1
    )
    assert batches == [[0, 1, 2, 3], [0, 1], [2, 3], [2], [2], [3]]
    assert abandoned == [2]


def test_a_report_of_an_unknown_record_fails_the_whole_batch():
    report = Outcome({"batchItemFailures": [{"itemIdentifier": "99"}]})
    _, abandoned = deliver(2, lambda _: report, batch_size=2, reports_failures=True, max_retries=0)
    assert abandoned == [0, 1]
