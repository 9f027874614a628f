"""Lists that were flattened into attributes such as `0.message.role`, put together again."""

from spanloom.domain.jsontext import Json
from spanloom.wire.otlp.records import Attributes

_MAX_SPLITS = 12


def rebuild(flat: Attributes) -> list[Json]:
    """The items in order of index. A gap in the indexes closes up."""
    tree = _nest(flat, _MAX_SPLITS)
    return tree if isinstance(tree, list) else [tree]


def unwrap(item: Json, wrapper: str) -> Json:
    """The item with the fields under `wrapper` lifted to its top."""
    if not isinstance(item, dict) or not isinstance(item.get(wrapper), dict):
        return item
    return item[wrapper] | {key: value for key, value in item.items() if key != wrapper}


def _nest(flat: Attributes, splits: int) -> Json:
    node: Attributes = {}
    branches: dict[str, Attributes] = {}
    for key, value in flat.items():
        head, dot, rest = key.partition(".")
        # A name that holds a value itself cannot also be a branch.
        if dot and splits and head not in flat:
            branches.setdefault(head, {})[rest] = value
        else:
            node[key] = value
    for head, branch in branches.items():
        node[head] = _nest(branch, splits - 1)
    if all(map(str.isdecimal, node)):
        return [node[index] for index in sorted(node, key=lambda index: (len(index), index))]
    return node
