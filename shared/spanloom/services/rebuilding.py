"""Making a workspace's derived data agree with its patches, while the stack goes on working."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import TypeAlias

from spanloom.domain.ids import slug
from spanloom.domain.workspaces import Workspace
from spanloom.services import sessions
from spanloom.services.reprojection import UNREADABLE, Checked, reproject
from spanloom.storage import census, counts, heads, inventory, parallel, table
from spanloom.storage import sessions as listings
from spanloom.storage.deliveries import HEAD, TraceKey
from spanloom.storage.table import Item, Key

Progress: TypeAlias = Callable[[str, int], AbstractContextManager[Callable[[int], None]]]
"""Given a label and a number of steps, it opens a function to call as steps are done."""

COUNTS = ("traces", "sessions", "scores", "score-configs")
_ROUND = 40
_RECOUNTS = 3


@dataclass(slots=True)
class Report:
    """`unsettled` names counts that were left alone, because they changed during each recount."""

    traces: int = 0
    mended: int = 0
    unreadable: list[str] = field(default_factory=list)
    unsettled: list[str] = field(default_factory=list)

    @property
    def faults(self) -> list[str]:
        busy = "kept changing, so it was left unchecked. Run `spanloom rebuild` when less arrives."
        return [
            *(
                f"The trace {each} has a damaged item, and was left as it is."
                for each in self.unreadable
            ),
            *(f"The count of {each} {busy}" for each in self.unsettled),
        ]


def rebuild(workspace: Workspace, progress: Progress) -> Report:
    report = Report()
    with census.taken(workspace.id) as seen:
        _for_each(seen.sessions(), _drop_if_damaged)
        with progress("Checking traces", seen.trace_count()) as advance:
            traces = seen.traces()
            while group := list(islice(traces, _ROUND)):
                _check(workspace, group, report)
                advance(len(group))
        _for_each(seen.sessions(), lambda key: _check_witness(workspace, key))
    report.unsettled = _recount(workspace.id)
    return report


def _for_each(keys: Iterator[Key], call: Callable[[Key], None]) -> None:
    while group := list(islice(keys, _ROUND)):
        parallel.each(call, group)


def _check(workspace: Workspace, group: list[tuple[TraceKey, set[Key]]], report: Report) -> None:
    shards = workspace.limits.index_shards

    def check(found: tuple[TraceKey, set[Key]]) -> Checked | None:
        try:
            return reproject(*found, shards)
        except UNREADABLE:
            report.unreadable.append(found[0].slug)
            return None

    checked = [each for each in parallel.each(check, group) if each]
    sessions.keep_listed(workspace.id, [each.head for each in checked], shards)
    report.traces += sum(each.head.summary is not None for each in checked)
    report.mended += sum(each.mended for each in checked)


def _drop_if_damaged(key: Key) -> None:
    """Its traces will list it again, and the recount makes up for it."""
    if (item := table.main().get(key)) is None:
        return
    try:
        named = key.pk.endswith(f"#{slug(listings.session_of(item).id)}")
    except UNREADABLE:
        named = False
    if not (named and {"witness", "gsi1pk", "gsi1sk"} <= item.keys()):
        table.main().write(table.delete(key))


def _check_witness(workspace: Workspace, key: Key) -> None:
    """If the trace that vouches for a session is not in it, treats it as having just left."""
    for name, listing in listings.load(workspace.id, [key.pk.rpartition("#")[2]]).items():
        head = heads.load([listing.witness])[listing.witness]
        if (left := replace(head, sessions=(name,))).sessions_left:
            sessions.keep_listed(workspace.id, [left], workspace.limits.index_shards)


def _recount(workspace_id: str) -> list[str]:
    """A Scan is no snapshot, so it proves a count wrong only if the count stood still meanwhile."""
    left = list(COUNTS)
    for _ in range(_RECOUNTS):
        before = {name: counts.shares(workspace_id, name) for name in left}
        found = Counter(map(_counted_as, inventory.items(workspace_id, ("pk", "sk", "gsi1pk"))))
        left = [n for n in left if not counts.correct(workspace_id, n, before[n], found[n])]
        if not left:
            break
    return left


def _counted_as(item: Item) -> str | None:
    kind = inventory.kind_of(item)
    if kind == "trace":
        return "traces" if item["sk"] == HEAD and "gsi1pk" in item else None
    if kind == "score":
        return "scores" if item["sk"] == "score" else None
    return {"session": "sessions", "score-configs": "score-configs"}.get(kind)
