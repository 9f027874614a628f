"""Tokens and cost from the many spellings that reach Langfuse's usage fields.

Nothing is refused here: a figure that makes no sense is passed over.
"""

import re
from collections.abc import Collection
from typing import NamedTuple

from spanloom.domain.jsontext import Json, parse_structure
from spanloom.domain.usage import MAX_COST, MAX_TOKENS, Cost, Usage

_INPUT = ("input", "prompt_tokens", "input_tokens", "prompt_token_count")
_OUTPUT = ("output", "completion_tokens", "output_tokens", "candidates_token_count")
_TOTAL = ("total", "total_tokens", "total_token_count")
_NESTED = {
    "prompt_tokens_details": "input",
    "input_tokens_details": "input",
    "input_token_details": "input",
    "completion_tokens_details": "output",
    "output_tokens_details": "output",
    "output_token_details": "output",
}
_CACHE_READ = (
    *("input_cached_tokens", "input_cache_read", "cache_read_input_tokens", "cached_tokens"),
    *("cached_input_tokens", "cached_content_token_count", "prompt_cache_hit_tokens"),
)
_CACHE_WRITE = (
    *("input_cache_creation", "input_cache_write_tokens", "input_cache_creation_tokens"),
    *("cache_creation_input_tokens", "cache_write_input_tokens"),
)
_REASONING = (
    *("output_reasoning_tokens", "output_reasoning", "reasoning_tokens", "thoughts_token_count"),
)
_BESIDE_INPUT = (
    "cache_read_input_tokens",
    "cache_creation_input_tokens",
    "cache_write_input_tokens",
)
"""Anthropic and Bedrock leave these out of their input count."""
_COSTS = {"input_cost": "input", "output_cost": "output", "total_cost": "total"}
_HUMP = re.compile(r"(?<=[a-z0-9])(?=[A-Z])")


class _Side(NamedTuple):
    """Input or output: the main count, and the buckets that were probably left out of it."""

    main: int | None
    beside: int

    @property
    def whole(self) -> int | None:
        return (self.main or 0) + self.beside if self.beside else self.main


def read_usage(value: Json) -> Usage | None:
    """From `usage` or `usageDetails`, or their JSON text. None if it holds no count."""
    fields = _fields(value)
    flat = {
        name: count
        for name, figure in fields.items()
        if name not in _COSTS and (count := read_count(figure)) is not None
    }
    nested = {
        f"{side}_{name}": count
        for holder, side in _NESTED.items()
        for name, figure in _fields(fields.get(holder)).items()
        if (count := read_count(figure)) is not None
    }
    if not flat:
        return None
    counts = nested | flat
    total = _first(flat, _TOTAL)
    tokens_in, tokens_out = _inclusive(flat, counts, total)
    unit = fields.get("unit")
    if total is None and tokens_in is None and tokens_out is None:
        total = sum(flat.values())
    return Usage(
        input=_capped(tokens_in),
        output=_capped(tokens_out),
        total=_capped(total),
        cache_read=_first(counts, _CACHE_READ),
        cache_write=_first(counts, _CACHE_WRITE),
        reasoning=_first(counts, _REASONING),
        unit=unit if isinstance(unit, str) else None,
        details=_buckets(value, flat, nested),
    )


def read_cost(value: Json) -> Cost | None:
    """From `costDetails`, or its JSON text, whose buckets are exclusive and add up."""
    amounts = {
        _COSTS.get(name, name): amount
        for name, figure in _fields(value).items()
        if (amount := read_amount(figure)) is not None
    }
    if not amounts:
        return None

    def side(word: str) -> float | None:
        parts = [amount for name, amount in amounts.items() if word in name]
        return _added(parts) if parts else None

    # Without a total of its own, a patch's sides add to those of the patches before it.
    is_split = all("input" in name or "output" in name for name in amounts)
    total = amounts.get("total", None if is_split else _added(amounts.values()))
    is_plain = amounts.keys() <= {"input", "output", "total"}
    return Cost(side("input"), side("output"), total, None if is_plain else amounts)


def read_cost_in_usage(value: Json) -> Cost | None:
    """The `inputCost`, `output_cost` and the like that `usage` holds beside its counts."""
    return read_cost({name: figure for name, figure in _fields(value).items() if name in _COSTS})


def read_count(value: Json) -> int | None:
    """A whole number of tokens, even if it was sent as a float or as text."""
    if isinstance(value, str) and value.isascii() and value.isdigit() and len(value) < 20:
        value = int(value)
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return value if type(value) is int and 0 <= value <= MAX_TOKENS else None


def read_amount(value: Json) -> float | None:
    """Dollars, even if they were sent as text."""
    if isinstance(value, str):
        try:
            value = float(value)
        except ValueError:
            return None
    return float(value) if type(value) in (int, float) and 0 <= value <= MAX_COST else None


def _inclusive(
    flat: dict[str, int], counts: dict[str, int], total: int | None
) -> tuple[int | None, int | None]:
    """Clients disagree on whether a bucket is inside its main count; a total settles it."""
    tokens_in = _side(flat, _INPUT, "input_", _BESIDE_INPUT)
    tokens_out = _side(flat, _OUTPUT, "output_", ("thoughts_token_count",))
    cached = (_first(counts, _CACHE_READ) or 0) + (_first(counts, _CACHE_WRITE) or 0)
    ways_in = [tokens_in.whole, _Side(tokens_in.main, cached).whole]
    if cached <= (tokens_in.main or 0):
        ways_in.insert(1, tokens_in.main)
    reasoning = _first(counts, _REASONING) or 0
    ways_out = [tokens_out.whole, tokens_out.main, _Side(tokens_out.main, reasoning).whole]
    ways = [(way_in, way_out) for way_in in ways_in for way_out in ways_out]
    return next((way for way in ways if (way[0] or 0) + (way[1] or 0) == total), ways[0])


def _side(
    flat: dict[str, int], names: tuple[str, ...], prefix: str, also: tuple[str, ...]
) -> _Side:
    if names[1] in flat and names[0] not in flat:  # OpenAI's spelling always counts everything.
        return _Side(flat[names[1]], 0)
    buckets = [name for name in flat if name.startswith(prefix) or name in also]
    return _Side(_first(flat, names), sum(flat[name] for name in buckets if name not in names))


def _buckets(value: Json, flat: dict[str, int], nested: dict[str, int]) -> dict[str, int] | None:
    """What Langfuse would show: flat buckets as they came, nested ones made exclusive."""
    if not nested:
        if flat.keys() <= {*_INPUT, *_OUTPUT, *_TOTAL}:
            return None
        sent = parse_structure(value)
        return {name: flat[_snake(name)] for name in sent if _snake(name) in flat}
    buckets = dict(nested)
    for side, names in (("input", _INPUT), ("output", _OUTPUT), ("total", _TOTAL)):
        if (count := _first(flat, names)) is not None:
            inside = sum(part for name, part in nested.items() if name.startswith(side))
            buckets[side] = max(count - inside, 0)
    return buckets


def _fields(value: Json) -> dict[str, Json]:
    parsed = parse_structure(value)
    if not isinstance(parsed, dict):
        return {}
    return {_snake(name): figure for name, figure in parsed.items() if figure is not None}


def _snake(name: str) -> str:
    return _HUMP.sub("_", name).lower()


def _first(counts: dict[str, int], names: tuple[str, ...]) -> int | None:
    return next((counts[name] for name in names if name in counts), None)


def _capped(count: int | None) -> int | None:
    return None if count is None else min(count, MAX_TOKENS)


def _added(amounts: Collection[float]) -> float:
    return min(round(sum(amounts), 12), MAX_COST)
