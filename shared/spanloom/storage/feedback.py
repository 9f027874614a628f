"""Labels. Each is kept three times, by set, by trace and by id, in one transaction.

Copies rather than indexes, since a count, a conflict and a delete all need a consistent read.
"""

from collections.abc import Iterable, Iterator, Sequence

from spanloom.domain.ids import slug
from spanloom.domain.labels import Feedback
from spanloom.storage import records, table
from spanloom.storage.table import Item, Key, Write

_UNCHANGED = "#row = :row"


def get(workspace_id: str, feedback_id: str) -> Feedback | None:
    item = table.main().get(_by_id(workspace_id, feedback_id))
    return read(item) if item else None


def in_set(workspace_id: str, set_id: str) -> Iterator[Feedback]:
    return map(read, table.main().query(_by_set(workspace_id, set_id, "").pk))


def of_trace(workspace_id: str, trace_id: str) -> list[Feedback]:
    return [read(item) for item in table.main().query(_by_trace(workspace_id, trace_id, "").pk)]


def find_many(workspace_id: str, set_id: str, trace_ids: Iterable[str]) -> list[Feedback]:
    keys = (_by_set(workspace_id, set_id, trace_id) for trace_id in trace_ids)
    return [read(item) for item in table.main().get_many(keys).values()]


def storing(workspace_id: str, new: Feedback, old: Feedback | None = None) -> list[Write]:
    """The first write fails unless the trace's label in the set is `old`."""
    first, *copies = (key.item(row=records.pack(new)) for key in _keys(workspace_id, new))
    if old is None:
        return [table.put(first, table.ABSENT), *map(table.put, copies)]
    return [table.put(first, _UNCHANGED, row=records.pack(old)), *map(table.put, copies)]


def removing(workspace_id: str, old: Feedback) -> list[Write]:
    """The first write fails if the label has changed."""
    first, *copies = _keys(workspace_id, old)
    return [table.delete(first, _UNCHANGED, row=records.pack(old)), *map(table.delete, copies)]


def discard(workspace_id: str, labels: Sequence[Feedback]) -> None:
    """For a closed set, whose counts no longer matter. The copy that lists a label goes last."""
    keys = [_keys(workspace_id, label) for label in labels]
    table.main().delete_many(copy for _, *copies in keys for copy in copies)
    table.main().delete_many(first for first, *_ in keys)


def read(item: Item) -> Feedback:
    return records.unpack(Feedback, item["row"])


def _keys(workspace_id: str, label: Feedback) -> tuple[Key, Key, Key]:
    return (
        _by_set(workspace_id, label.eval_set_id, label.trace_id),
        _by_trace(workspace_id, label.trace_id, label.eval_set_id),
        _by_id(workspace_id, label.id),
    )


def _by_set(workspace_id: str, set_id: str, trace_id: str) -> Key:
    return Key(f"{workspace_id}#set-labels#{slug(set_id)}", slug(trace_id))


def _by_trace(workspace_id: str, trace_id: str, set_id: str) -> Key:
    return Key(f"{workspace_id}#trace-labels#{slug(trace_id)}", slug(set_id))


def _by_id(workspace_id: str, feedback_id: str) -> Key:
    return Key(f"{workspace_id}#label#{slug(feedback_id)}", "label")
