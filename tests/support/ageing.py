"""Data that arrived long ago, and a look at all that a workspace has stored."""

import time
from collections import Counter
from contextlib import contextmanager, nullcontext
from unittest import mock

from spanloom.storage import inventory


@contextmanager
def days_ago(days):
    """Sets back the clock of this process alone."""
    now, back = time.time_ns, int(days * 86_400 * 10**9)
    with (
        mock.patch("time.time_ns", side_effect=lambda: now() - back),
        mock.patch("time.time", side_effect=lambda: (now() - back) / 10**9),
    ):
        yield


def no_bar(label, steps):
    return nullcontext(lambda done: None)


def stored(workspace_id):
    """How many items there are of each kind and objects in each folder, less markers and counts."""
    kinds = (
        inventory.kind_of(item)
        for item in inventory.items(workspace_id)
        if not (item["sk"] == "head" and "row" not in item)
    )
    folders = (key.split("/")[0] + "/" for key in inventory.content_objects(workspace_id))
    found = Counter([*kinds, *folders])
    return {kind: n for kind, n in found.items() if kind not in ("count", "workspace", "sweep")}
