"""The experiments that events have named. One is written only when it gains a variant."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from spanloom.domain import times
from spanloom.domain.events import Assignment, Experiment
from spanloom.domain.experiments import MAX_VARIANTS
from spanloom.domain.ids import slug
from spanloom.storage import parallel, table
from spanloom.storage.table import FORMAT, Item, Key, Write
from spanloom.storage.timeline import Timeline

_ENROL = (
    "SET v = :v, #id = :id, #seen = if_not_exists(#seen, :seen), "
    "gsi1pk = if_not_exists(gsi1pk, :gsi1pk), gsi1sk = if_not_exists(gsi1sk, :gsi1sk) "
    "ADD #variants :variants"
)


def enrol(workspace_id: str, assignments: Iterable[Assignment]) -> None:
    """Variants past the most that results allow are not listed, which bounds the item."""
    named = defaultdict(set)
    for each in assignments:
        named[each.experiment_id].add(each.variant_id)
    known = {each.id: each.variant_ids for each in get_many(workspace_id, named)}
    writes = []
    for experiment_id, variant_ids in named.items():
        listed = known.get(experiment_id, [])
        room = max(MAX_VARIANTS - len(listed), 0)
        if new := sorted(variant_ids.difference(listed))[:room]:
            writes.append(_enrolment(workspace_id, experiment_id, set(new)))
    parallel.each(table.main().write, writes)


def get_many(workspace_id: str, experiment_ids: Iterable[str]) -> list[Experiment]:
    """In the order given, without any that are unknown."""
    keys = [_key(workspace_id, experiment_id) for experiment_id in experiment_ids]
    items = table.main().get_many(keys)
    return [_experiment_of(items[key]) for key in keys if key in items]


def walk(workspace_id: str, after: str | None, page_size: int) -> Iterator[tuple[str, str]]:
    """Positions and ids, newest first."""
    rows = _timeline(workspace_id).walk(after=after, page_size=page_size)
    return ((position, position.partition("#")[2]) for position, _ in rows)


def _enrolment(workspace_id: str, experiment_id: str, variant_ids: set[str]) -> Write:
    now = times.now()
    return table.update(
        _key(workspace_id, experiment_id),
        _ENROL,
        v=FORMAT,
        id=experiment_id,
        seen=now,
        variants=variant_ids,
        **_timeline(workspace_id).entry(now, experiment_id, shards=1),
    )


def _experiment_of(item: Item) -> Experiment:
    return Experiment(item["id"], item["seen"], sorted(item["variants"]))


def _key(workspace_id: str, experiment_id: str) -> Key:
    return Key(f"{workspace_id}#experiment#{slug(experiment_id)}", "experiment")


def _timeline(workspace_id: str) -> Timeline:
    return Timeline(workspace_id, "experiments")
