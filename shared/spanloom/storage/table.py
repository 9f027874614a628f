"""DynamoDB with plain Python values, and with paging, batching and retries done once."""

import random
import re
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Any, TypeVar

from botocore.exceptions import ClientError

from spanloom.domain.errors import UnavailableError
from spanloom.settings import settings
from spanloom.storage import aws, parallel
from spanloom.storage.attributes import decode, encode
from spanloom.storage.writes import (
    ABSENT,
    FORMAT,
    PRESENT,
    ConditionFailedError,
    Item,
    Key,
    Write,
    check,
    delete,
    put,
    update,
)

__all__ = [
    "ABSENT",
    "FORMAT",
    "MAX_TRANSACTION",
    "PRESENT",
    "ConditionFailedError",
    "Item",
    "Key",
    "Table",
    "Write",
    "attempts",
    "busy",
    "check",
    "chunked",
    "delete",
    "main",
    "put",
    "state",
    "update",
]

T = TypeVar("T")

MAX_TRANSACTION = 100
_ATTEMPTS = 10
_NAME = re.compile(r"#(\w+)")
_RETRIED = {
    "TransactionConflict",
    "TransactionInProgressException",
    "ThrottlingError",
    "ProvisionedThroughputExceeded",
}


class Table:
    """Reads of the table itself are strongly consistent; reads of an index cannot be."""

    def __init__(self, name: str) -> None:
        self.name = name

    def get(self, key: Key) -> Item | None:
        reply = aws.dynamodb().get_item(
            TableName=self.name, Key=encode(key._asdict()), ConsistentRead=True
        )
        return decode(reply["Item"]) if "Item" in reply else None

    def get_many(self, keys: Iterable[Key]) -> dict[Key, Item]:
        groups = parallel.each(self._get_group, chunked(list(dict.fromkeys(keys)), 100))
        return {Key.of(item): item for group in groups for item in group}

    def query(
        self,
        partition: str,
        *,
        index: str = "",
        prefix: str | None = None,
        between: tuple[str, str] | None = None,
        descending: bool = False,
        page_size: int | None = None,
        only: Sequence[str] = (),
    ) -> Iterator[Item]:
        """A partition's items, fetched a page at a time as the caller takes them."""
        condition, values = f"{index}pk = :pk", {":pk": partition}
        if between:
            if between[0] > between[1]:
                return
            condition += f" AND {index}sk BETWEEN :low AND :high"
            values |= {":low": between[0], ":high": between[1]}
        elif prefix:
            condition += f" AND begins_with({index}sk, :prefix)"
            values[":prefix"] = prefix
        request: dict[str, Any] = {
            "TableName": self.name,
            "KeyConditionExpression": condition,
            "ExpressionAttributeValues": encode(values),
            "ScanIndexForward": not descending,
            **({"IndexName": index} if index else {"ConsistentRead": True}),
        }
        if page_size:
            request["Limit"] = page_size
        if only:
            request["ProjectionExpression"] = ",".join(f"#{name}" for name in only)
            request["ExpressionAttributeNames"] = {f"#{name}": name for name in only}
        while True:
            reply = aws.dynamodb().query(**request)
            yield from map(decode, reply["Items"])
            if "LastEvaluatedKey" not in reply:
                return
            request["ExclusiveStartKey"] = reply["LastEvaluatedKey"]
            if page_size:  # A caller that wants a second page is likely to want many.
                request["Limit"] = min(request["Limit"] * 4, 10_000)

    def write(self, write: Write) -> Item:
        """Returns the new item of an update, or the old item of a delete.

        Raises ConditionFailedError.
        """
        try:
            return self._write(write)
        except (ConditionFailedError, *aws.FAULTS) as error:
            if self._took_effect([write], error):
                return {}
            raise

    def _write(self, write: Write) -> Item:
        request = self._request(write)
        if write.action != "Put":
            request["ReturnValues"] = "ALL_NEW" if write.action == "Update" else "ALL_OLD"
        call = getattr(aws.dynamodb(), f"{write.action.lower()}_item")
        for _ in attempts():
            try:
                return decode(call(**request).get("Attributes", {}))
            except ClientError as error:
                if aws.error_code(error) == "ConditionalCheckFailedException":
                    raise ConditionFailedError(_old_item(error.response)) from error
                if aws.error_code(error) != "TransactionConflictException":
                    raise
        raise busy()

    def write_if(self, write: Write) -> bool:
        """Whether the write's condition held."""
        try:
            self.write(write)
        except ConditionFailedError:
            return False
        return True

    def transact(self, writes: Sequence[Write]) -> None:
        """All of the writes or none. Raises ConditionFailedError for the first that fails."""
        if len(writes) == 1 and writes[0].action != "ConditionCheck":
            self.write(writes[0])  # Half the price.
            return
        try:
            self._transact(writes)
        except aws.FAULTS as error:
            if not self._took_effect(writes, error):
                raise

    def _transact(self, writes: Sequence[Write]) -> None:
        actions: list[Any] = [{write.action: self._request(write)} for write in writes]
        for _ in attempts():
            try:
                aws.dynamodb().transact_write_items(TransactItems=actions)
            except ClientError as error:
                reasons: Any = error.response.get("CancellationReasons", [])
                codes = [reason.get("Code") for reason in reasons]
                if "ConditionalCheckFailed" in codes:
                    index = codes.index("ConditionalCheckFailed")
                    raise ConditionFailedError(_old_item(reasons[index]), index) from None
                # The AWS SDK retries none of these when they come as a cancellation reason.
                if not _RETRIED.intersection([*codes, aws.error_code(error)]):
                    raise
            else:
                return
        raise busy()

    def put_many(self, items: Iterable[Item]) -> None:
        unique = {Key.of(item): item for item in items}.values()
        self._write_many([{"PutRequest": {"Item": encode(item)}} for item in unique])

    def delete_many(self, keys: Iterable[Key]) -> None:
        self._write_many(
            [{"DeleteRequest": {"Key": encode(key._asdict())}} for key in dict.fromkeys(keys)]
        )

    def _took_effect(self, writes: Sequence[Write], error: Exception) -> bool:
        """After a lost reply, a conditional put tells: its item is there only if all went through.

        Otherwise the caller's client would send the request again, and might create a thing twice.
        """
        fault = error.__cause__ if isinstance(error, ConditionFailedError) else error
        if not isinstance(fault, aws.FAULTS) or not aws.may_have_worked(fault):
            return False
        for write in writes:
            if isinstance(write.target, dict) and write.condition:
                with suppress(*aws.FAULTS):
                    return self.get(Key.of(write.target)) == decode(encode(write.target))
                break
        return False

    def _get_group(self, keys: Sequence[Key]) -> list[Item]:
        found: list[Item] = []
        wanted: Any = {
            self.name: {"Keys": [encode(key._asdict()) for key in keys], "ConsistentRead": True}
        }
        while wanted:  # A large batch comes back in parts; only a stall counts as an attempt.
            for _ in attempts():
                reply = aws.dynamodb().batch_get_item(RequestItems=wanted)
                items = reply["Responses"].get(self.name, [])
                found += map(decode, items)
                wanted = reply.get("UnprocessedKeys")
                if items or not wanted:
                    break
            else:
                raise busy()
        return found

    def _write_many(self, requests: Sequence[Any]) -> None:
        parallel.each(self._write_group, chunked(requests, 25))

    def _write_group(self, requests: Sequence[Any]) -> None:
        left: Any = {self.name: requests}
        for _ in attempts():
            left = aws.dynamodb().batch_write_item(RequestItems=left).get("UnprocessedItems")
            if not left:
                return
        raise busy()

    def _request(self, write: Write) -> dict[str, Any]:
        request: dict[str, Any] = {"TableName": self.name}
        if isinstance(write.target, Key):
            request["Key"] = encode(write.target._asdict())
        else:
            request["Item"] = encode(write.target)
        if write.update:
            request["UpdateExpression"] = write.update
        if write.condition:
            request["ConditionExpression"] = write.condition
            request["ReturnValuesOnConditionCheckFailure"] = "ALL_OLD"
        if names := _NAME.findall(f"{write.update} {write.condition}"):
            request["ExpressionAttributeNames"] = {f"#{name}": name for name in names}
        if write.values:
            values = {f":{name}": value for name, value in write.values.items()}
            request["ExpressionAttributeValues"] = encode(values)
        return request


def main() -> Table:
    """Everything that is kept."""
    return Table(settings().table_name)


def state() -> Table:
    """What may be lost: rate counters, leases and connections. It has no stream."""
    return Table(settings().state_table_name)


def attempts() -> Iterator[int]:
    """Counts tries at a contended write, with a jittered, growing pause between them."""
    for attempt in range(_ATTEMPTS):
        if attempt:
            time.sleep(random.uniform(0, min(0.005 * 2**attempt, 0.4)))
        yield attempt


def chunked(values: Sequence[T], size: int) -> list[Sequence[T]]:
    return [values[start : start + size] for start in range(0, len(values), size)]


def busy() -> UnavailableError:
    return UnavailableError("The table is busy; try again shortly")


def _old_item(holder: Any) -> Item | None:
    return decode(holder["Item"]) if holder.get("Item") else None
