"""Keeps lists, totals, sessions and the span index in step with stored deliveries.

It is safe to run twice on one delivery, out of order, or beside itself: each head is replaced
only if it is still the one that was read.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from spanloom.domain.patches import Delivery
from spanloom.domain.workspaces import Workspace
from spanloom.services import erasure, sessions
from spanloom.services.projection import Projection, Step
from spanloom.storage import heads, span_index, table
from spanloom.storage.deliveries import TraceKey
from spanloom.storage.table import ConditionFailedError

_MAX_CLASHES = 8
_TRANSACTION_BYTES = 2_000_000
"""Half of DynamoDB's limit, since only the large attributes are weighed."""

_Planned = tuple[Projection, Step]


@dataclass(slots=True)
class Outcome:
    """A trace that failed may also be among those that changed, part of the way."""

    changed: list[Projection] = field(default_factory=list)
    failed: dict[TraceKey, Exception] = field(default_factory=dict)


def project(workspace: Workspace, arriving: Mapping[TraceKey, list[Delivery]]) -> Outcome:
    """One trace's fault is reported in the outcome, and holds up no other trace."""
    found = heads.load(arriving)
    shards = workspace.limits.index_shards
    projections = [Projection(found[trace], each, shards) for trace, each in arriving.items()]
    run = _Run(workspace.id, shards)
    while active := [each for each in projections if not each.done and run.is_alive(each)]:
        run.advance(active)
    run.list_sessions(projections)
    for projection in projections:
        if late := projection.deleted:
            # A delivery that was in flight during a delete may have been stored after its sweep.
            span_index.remove(projection.trace, late)
            erasure.sweep(projection.trace, projection.head.floor)
    changed = [each for each in projections if each.trace in run.written and each.head.summary]
    return Outcome(changed, run.failed)


class _Run:
    """Steps of many traces share their batch writes and transactions, which saves calls."""

    def __init__(self, workspace_id: str, shards: int) -> None:
        self.workspace_id = workspace_id
        self._shards = shards
        self.written: set[TraceKey] = set()
        self.failed: dict[TraceKey, Exception] = {}
        self._clashes: dict[TraceKey, int] = {}

    def is_alive(self, projection: Projection) -> bool:
        return projection.trace not in self.failed

    def advance(self, active: Sequence[Projection]) -> None:
        planned = []
        for projection in active:
            try:
                planned.append((projection, projection.plan()))
            except Exception as error:  # Reported, and retried by the stream.
                self.failed[projection.trace] = error
        # Before the heads, so that a span which a head knows of can always be looked up.
        span_index.add(key for _, step in planned for key in step.entries)
        table.main().put_many(item for _, step in planned for item in step.prepared)
        for batch in _transactions(planned):
            try:
                self._commit(batch)
            except Exception as error:
                self.failed |= {projection.trace: error for projection, _ in batch}

    def list_sessions(self, projections: Sequence[Projection]) -> None:
        """For unchanged heads too, since an earlier attempt may have stopped just before this."""
        concerned = [
            head
            for head in (projection.head for projection in projections)
            if head.sessions or (head.summary and head.summary.session_id)
        ]
        try:
            sessions.keep_listed(self.workspace_id, concerned, self._shards)
        except Exception as error:
            self.failed |= {head.trace: error for head in concerned}

    def _commit(self, batch: list[_Planned]) -> None:
        while batch:
            writes = [write for _, step in batch for write in step.writes]
            if new := sum(projection.head.summary is None for projection, _ in batch):
                writes.append(heads.count_change(self.workspace_id, new, self._shards))
            try:
                table.main().transact(writes)
            except ConditionFailedError as clash:
                owners = [planned for planned in batch for _ in planned[1].writes]
                batch = [planned for planned in batch if planned is not owners[clash.index]]
                self._clashed(*owners[clash.index])
            else:
                for projection, step in batch:
                    self.written.add(projection.trace)
                    projection.committed(step)
                return

    def _clashed(self, projection: Projection, step: Step) -> None:
        trace = projection.trace
        self._clashes[trace] = self._clashes.get(trace, 0) + 1
        if self._clashes[trace] > _MAX_CLASHES:
            self.failed[trace] = table.busy()
        head = heads.load([trace])[trace]
        if head.edition != step.head.edition:
            table.main().delete_many(map(table.Key.of, step.prepared))
        projection.restart(head)


def _transactions(planned: Sequence[_Planned]) -> Iterator[list[_Planned]]:
    batch: list[_Planned] = []
    places = weight = 0
    for projection, step in planned:
        size = sum(write.weight for write in step.writes)
        full = places + len(step.writes) >= table.MAX_TRANSACTION
        if batch and (full or weight + size > _TRANSACTION_BYTES):
            yield batch
            batch, places, weight = [], 0, 0
        batch.append((projection, step))
        places, weight = places + len(step.writes), weight + size
    if batch:
        yield batch
