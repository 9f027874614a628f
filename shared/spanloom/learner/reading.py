"""What a rule can read from a trace.

The source of these functions is copied into each eval that uses them, so the learner and the eval
cannot disagree. They may use only builtins, `json`, `re`, `Any` and each other.
"""

import json
import re
from typing import Any


def as_text(value: Any) -> str:
    if isinstance(value, dict | list):
        return json.dumps(value, ensure_ascii=False, sort_keys=True) if value else ""
    return "" if value is None else str(value)


def said(trace: Any, role: str, field: str) -> list[str]:
    """The messages of `role`, or failing that each step's `field`."""
    steps = trace.get("steps") or []
    messages = [m for step in steps for m in step.get("messages_added") or []]
    texts = [as_text(m.get("content")) for m in messages if m.get("role") == role]
    return list(filter(None, texts or [as_text(step.get(field)) for step in steps]))


def question(trace: Any) -> str:
    return "\n".join(said(trace, "user", "input"))


def answer(trace: Any) -> str:
    return "".join(said(trace, "assistant", "output")[-1:]).strip()


def earlier_answers(trace: Any) -> str:
    return "\n".join(said(trace, "assistant", "output")[:-1])


def step_outputs(trace: Any) -> str:
    """What the steps that hold no messages returned, other than the answer."""
    steps = [step for step in trace.get("steps") or [] if not step.get("messages_added")]
    final, outputs = answer(trace), [as_text(step.get("output")).strip() for step in steps]
    return "\n".join(output for output in outputs if output != final)


def tool_calls(trace: Any) -> list[Any]:
    return [call for step in trace.get("steps") or [] for call in step.get("tool_calls") or []]


def tool_names(trace: Any) -> list[str]:
    return [as_text(call.get("tool_name")) for call in tool_calls(trace)]


def tool_arguments(trace: Any) -> str:
    return "\n".join(as_text(call.get("arguments")) for call in tool_calls(trace))


def tool_results(trace: Any) -> str:
    return "\n".join(as_text(call.get("result")) for call in tool_calls(trace))


def failed_tools(trace: Any) -> list[str]:
    return [as_text(call.get("tool_name")) for call in tool_calls(trace) if call.get("error")]


def repeated_calls(trace: Any) -> int:
    calls = [as_text([call.get("tool_name"), call.get("arguments")]) for call in tool_calls(trace)]
    return len(calls) - len(set(calls))


def errors(trace: Any) -> str:
    parts = [*(trace.get("steps") or []), *tool_calls(trace)]
    return "\n".join(as_text(part["error"]) for part in parts if part.get("error"))


def words(text: str) -> str:
    """Lower-case words and marks between spaces; unspaced scripts go by character."""
    text = text if len(text) <= 20_000 else f"{text[:15_000]} {text[-5_000:]}"
    word = r"[\u0900-\u0dff]+|[^\W\u0e00-\u0eff\u3040-\u9fff]+(?:'[a-z]+)?|\S"
    return " ".join(["", *re.findall(word, text.lower().replace("\u2019", "'")), ""])


def opening(text: str) -> str:
    return words(text[:120])


def is_json(text: str) -> bool:
    try:
        return isinstance(json.loads(text), dict | list)
    except (ValueError, RecursionError):
        return False


def percent_repeated(text: str) -> int:
    """How many of the text's runs of three words came before."""
    parts = text[-5_000:].split()
    runs = list(zip(parts, parts[1:], parts[2:], strict=False))
    return 100 * (len(runs) - len(set(runs))) // max(len(runs), 1)


def percent_of(pattern: str, text: str) -> int:
    return 100 * len(re.findall(pattern, text[:2_000])) // max(len(text[:2_000]), 1)


def percent_shared(text: str, other: str) -> int:
    """How many of the longer words of `text` are also in `other`."""
    ours, theirs = (set(re.findall(r"\w{4,}", each[:5_000].lower())) for each in (text, other))
    return 100 * len(ours & theirs) // max(len(ours), 1)
