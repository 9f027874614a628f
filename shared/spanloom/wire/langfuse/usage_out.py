"""Tokens and cost in Langfuse's terms, where buckets are flat and exclude each other."""

from spanloom.domain.usage import Cost, Usage
from spanloom.schemas.langfuse_observations import UsageView

_UNITS = {"TOKENS", "CHARACTERS", "MILLISECONDS", "SECONDS", "IMAGES", "REQUESTS"}
"""Version 2 of Python's SDK raises on any other."""


def usage_view(usage: Usage | None) -> UsageView:
    usage = usage or Usage()
    unit = (usage.unit or "TOKENS").upper()
    return UsageView(
        input=usage.input or 0,
        output=usage.output or 0,
        total=usage.total or 0,
        unit=unit if unit in _UNITS else None,
    )


def usage_details(usage: Usage | None) -> dict[str, int]:
    if usage is None:
        return {}
    if usage.details:
        return usage.details | {"total": usage.total or 0}
    buckets = {
        "input": _less(usage.input, usage.cache_read, usage.cache_write),
        "input_cached_tokens": usage.cache_read,
        "input_cache_creation": usage.cache_write,
        "output": _less(usage.output, usage.reasoning),
        "output_reasoning_tokens": usage.reasoning,
        "total": usage.total,
    }
    return {name: count for name, count in buckets.items() if count is not None}


def cost_details(cost: Cost | None) -> dict[str, float]:
    if cost is None:
        return {}
    sides = {"input": cost.input, "output": cost.output}
    buckets = {**(cost.details or sides), "total": cost.total}
    return {name: amount for name, amount in buckets.items() if amount is not None}


def _less(whole: int | None, *parts: int | None) -> int | None:
    return None if whole is None else max(whole - sum(part or 0 for part in parts), 0)
