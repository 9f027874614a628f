"""Counts AWS calls, and DynamoDB capacity units as AWS would bill them, from real item sizes."""

import math
import threading
import time
from collections import Counter

from spanloom.storage import aws

INDEXES = ("gsi1", "gsi2", "gsi3")


def size(item):
    """Bytes, by DynamoDB's published rules."""
    total = 0
    for name, typed in item.items():
        ((kind, value),) = typed.items()
        total += len(name.encode())
        if kind == "N":
            total += (len(value.strip("-0")) + 1) // 2 + 1
        elif kind == "SS":
            total += sum(len(each.encode()) for each in value)
        else:
            total += 1 if kind == "BOOL" else len(value.encode() if kind == "S" else value)
    return total


def index_entry(item, index):
    if not item or f"{index}pk" not in item:
        return None
    return {k: item[k] for k in ("pk", "sk", f"{index}pk", f"{index}sk", "row") if k in item}


class Meter:
    """Watches this process's clients. It knows only the items written since it started."""

    def __init__(self, unmetered):
        self.calls, self.write_units, self.read_units = Counter(), 0, 0.0
        self.items, self.object_bytes, self.cpu = {}, 0, 0.0
        self._unmetered, self._lock = unmetered, threading.Lock()
        for client in (aws.dynamodb(), aws.s3()):
            client.meta.events.register("before-parameter-build", self._remember)
            client.meta.events.register("after-call", self._count)

    def take(self):
        """Write and read units since the last take."""
        used = self.write_units, self.read_units
        self.write_units, self.read_units = 0, 0.0
        return used

    @property
    def stored_bytes(self):
        """With the 100 bytes that DynamoDB adds to each item and index entry."""
        items = list(self.items.values())
        entries = [index_entry(item, index) for item in items for index in INDEXES]
        return sum(size(each) + 100 for each in items + entries if each)

    def _remember(self, params, context, **_):
        context["metered"] = dict(params)
        if isinstance(params.get("Body"), bytes):
            self.object_bytes += len(params["Body"])

    def _count(self, model, parsed, context, **_):
        request, name, applied = context["metered"], model.name, "Error" not in parsed
        started = time.thread_time()
        with self._lock:
            self.calls[name] += 1
            if name in ("PutItem", "UpdateItem", "DeleteItem"):
                self._write(name.removesuffix("Item"), request, applied)
            elif name == "TransactWriteItems":
                for write in request["TransactItems"]:
                    self._write(*next(iter(write.items())), applied, factor=2)
            elif name == "BatchWriteItem":
                for table, writes in request["RequestItems"].items():
                    for ((action, write),) in (each.items() for each in writes):
                        write = {"TableName": table, **write}  # noqa: PLW2901
                        self._write(action.removesuffix("Request"), write, applied)
            elif name == "GetItem":
                self._read(size(parsed.get("Item", {})), request)
            elif name == "BatchGetItem":
                for table, wanted in request["RequestItems"].items():
                    found = parsed["Responses"].get(table, [])
                    for item in found + [{}] * (len(wanted["Keys"]) - len(found)):
                        self._read(size(item), wanted)
            elif name == "Query":
                self._read(sum(self._size_read(request, each) for each in parsed["Items"]), request)
            self.cpu += time.thread_time() - started

    def _size_read(self, request, item):
        """A projection expression trims the reply, not the bill."""
        if "ProjectionExpression" not in request or "IndexName" in request:
            return size(item)
        partition = request["ExpressionAttributeValues"][":pk"]["S"]
        return size(self.items.get((request["TableName"], partition, item["sk"]["S"]), item))

    def _read(self, length, request):
        units = max(math.ceil(length / 4096), 1)
        self.read_units += units if request.get("ConsistentRead") else units / 2

    def _write(self, action, request, applied, factor=1):
        table, target = request["TableName"], request.get("Item") or request["Key"]
        key = (table, target["pk"]["S"], target["sk"]["S"])
        old = new = self.items.get(key)
        if applied and action == "Update":
            new = self._unmetered.get_item(TableName=table, Key=target).get("Item")
        elif applied and action != "ConditionCheck":
            new = request.get("Item")
        self.items[key] = new
        self.write_units += factor * _units(old, new)
        for index in INDEXES:
            before, after = index_entry(old, index), index_entry(new, index)
            if before == after:
                continue
            names = (f"{index}pk", f"{index}sk")
            moved = before and after and any(before[name] != after[name] for name in names)
            self.write_units += _units(before) + _units(after) if moved else _units(before, after)


def _units(*items):
    return max(math.ceil(max(size(item or {}) for item in items) / 1024), 1)
