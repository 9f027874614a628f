"""Fails one AWS call of a piece of work, and compares what is stored with a clean run."""

import itertools
import re
import uuid
import zlib
from collections import Counter
from contextlib import contextmanager, suppress
from unittest import mock

from botocore.client import BaseClient
from botocore.exceptions import ClientError, ReadTimeoutError

from spanloom.services import access, rate_limits
from spanloom.settings import settings
from spanloom.storage import attributes, aws, blobs, table, timeline
from tests.template import rights

_READS = ("Get", "BatchGet", "Query", "List", "Head", "Describe", "Invoke")
_PASSED_OVER = ("gsi", "revision", "reached")
"""`reached` only spares a set's stream a repeated event."""
_VOLATILE = re.compile(
    r"[0-9A-HJKMNP-TV-Z]{26}|[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}|\d{10,}"
    r'|(?<=time_ms":)\d+|,"time_ms":\d+|(?<=_ms":)[\d.]+|(?<= [TFE] )\d+'
)


def _error(operation, status, code):
    reply = {"Error": {"Code": code}, "ResponseMetadata": {"HTTPStatusCode": status}}
    return ClientError(reply, operation)


FAULTS = {
    "throttle before": lambda operation: _error(operation, 400, "ThrottlingException"),
    "timeout before": lambda operation: ReadTimeoutError(endpoint_url="emulator"),
    "500 before": lambda operation: _error(operation, 500, "InternalServerError"),
    "timeout after": lambda operation: ReadTimeoutError(endpoint_url="emulator"),
    "500 after": lambda operation: _error(operation, 500, "InternalServerError"),
    "sent twice": None,
}
"""An error is raised as it would be once the AWS SDK's own retries are spent. `sent twice` is one
of those retries, after a lost reply."""


@contextmanager
def intercepting(needed, place=None, fault=None):
    """Gives the operations that a new process would call, and adds to the rights `needed`."""
    real, seen = BaseClient._make_api_call, []

    def call(client, operation, given):
        seen.append(operation)
        needed.update(rights.needs(client.meta.service_model.service_name, operation, given))
        if len(seen) - 1 != place:
            return real(client, operation, given)
        if operation == "TransactWriteItems":  # The SDK keeps one token over its retries.
            given = given | {"ClientRequestToken": str(uuid.uuid4())}
        if not fault.endswith("before"):
            with suppress(ClientError):
                real(client, operation, dict(given))
        if FAULTS[fault]:
            raise FAULTS[fault](operation)
        try:
            return real(client, operation, given)
        except ClientError as error:
            error.response["ResponseMetadata"]["RetryAttempts"] = 1
            raise

    access.forget()
    rate_limits.forget()
    timeline._listed.clear()
    with mock.patch.object(BaseClient, "_make_api_call", call):
        yield seen


def plan(operations):
    """Each call fails before it takes effect, and each write after too. The kinds take turns."""
    before = itertools.cycle(name for name in FAULTS if name.endswith("before"))
    after = itertools.cycle(name for name in FAULTS if name.endswith("after"))
    for place, operation in enumerate(operations):
        yield place, next(before)
        if not operation.startswith(_READS):
            yield from ((place, next(after)), (place, "sent twice"))


class Stored:
    """The table, the bucket and the secrets as they are now."""

    def __init__(self):
        scanned = aws.dynamodb().scan(TableName=settings().table_name)
        assert "LastEvaluatedKey" not in scanned
        self.items = {table.Key.of(each): each for each in map(attributes.decode, scanned["Items"])}
        self.objects = {key: blobs.get(key) for key in blobs.keys_under("")}
        found = aws.client("ssm").get_parameters_by_path(
            Path="/", Recursive=True, WithDecryption=True
        )
        self.secrets = {each["Name"]: each["Value"] for each in found["Parameters"]}

    def restore(self, now):
        table.main().delete_many(now.items.keys() - self.items.keys())
        table.main().put_many(
            item for key, item in self.items.items() if now.items.get(key) != item
        )
        blobs.delete(now.objects.keys() - self.objects.keys())
        for key, body in self.objects.items() - now.objects.items():
            blobs.put(key, body, "text/plain")
        for name in now.secrets.keys() - self.secrets.keys():
            aws.client("ssm").delete_parameter(Name=name)
        for name, value in self.secrets.items() - now.secrets.items():
            aws.client("ssm").put_parameter(Name=name, Value=value, Type="SecureString")

    def shape(self) -> Counter:
        """Everything, but for times, fresh ids, revisions, reports of progress and shards."""
        found = Counter()
        for key, item in self.items.items():
            if "#count#" in key.pk:
                found[key.pk] += item["count"]
                continue
            kept = {k: _text(v) for k, v in sorted(item.items()) if not k.startswith(_PASSED_OVER)}
            found[_plain(" ".join(f"{name}={value}" for name, value in kept.items()))] += 1
        # A job's files expire. A failed try at a message can leave a body in the message's folder,
        # which goes when the message does.
        found.update({_plain(key) for key in self.objects if not key.startswith("jobs/")})
        found.update(map(_plain, self.secrets))
        return +found


def _text(value):
    if not isinstance(value, bytes):
        return sorted(value) if isinstance(value, set) else value
    with suppress(zlib.error):
        value = zlib.decompress(value)
    return value[:3_000].decode(errors="replace")


def _plain(text):
    return _VOLATILE.sub("", re.sub(r',"revision":\d+|\{"name":"progress".*?\}\},', "", text))


def differences(handler, attempt, prepare=lambda: None):
    """What goes wrong under each fault. `attempt` does the work once, given what `prepare` made,
    and says whether it is done; if it is not, it is tried again with no fault. Faults lead down
    paths that no deployment tries, so the handler's role is checked too."""
    start, needed = Stored(), set()
    given = prepare()
    ready = Stored()
    with intercepting(needed) as operations:
        assert attempt(given, first=True)
    now = Stored()
    wanted, found = now.shape(), []
    for place, fault in plan(operations):
        if given is None:
            ready.restore(now)
        else:
            start.restore(now)
            given = prepare()
        with intercepting(needed, place, fault):
            done = attempt(given, first=True)
        assert done or attempt(given, first=False), (place, operations[place], fault)
        now = Stored()
        if (shape := now.shape()) != wanted:
            lost, extra = (
                [each[:700] for each in side] for side in (wanted - shape, shape - wanted)
            )
            found.append(f"{fault} {operations[place]} #{place}\n  lost {lost}\n  extra {extra}")
    start.restore(now)
    return found + [f"no right to {each}" for each in rights.lacking(handler, needed)]
