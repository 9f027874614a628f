"""A trace as steps, in which each message and each tool call appears once.

Every call to a model repeats the conversation so far, and a tool call shows up in the reply that
asks for it, in the span that runs it and in the next prompt. An eval that counts must not see that.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field

from spanloom.domain.conversation import (
    Side,
    gist,
    input_messages,
    is_conversation,
    output_messages,
    read_messages,
)
from spanloom.domain.jsontext import Json, as_text, parse_structure
from spanloom.domain.messages import Message
from spanloom.domain.traces import Span, Trace

_SILENT = ("tool", "embedding", "retriever", "evaluator")
_TOOL_NAMES = ("gen_ai.tool.name", "tool.name")
_CALL_IDS = ("gen_ai.tool.call.id", "tool_call.id", "tool.id", "tool_call_id")


@dataclass(slots=True, eq=False)
class Call:
    """A use of a tool, with what came of it."""

    name: str
    arguments: dict[str, Json]
    id: str | None = None
    result: Json = None
    error: str | None = None


@dataclass(slots=True)
class Step:
    """A span, with the messages that it added and the tool calls that it began."""

    span: Span
    messages: list[Message] = field(default_factory=list)
    calls: list[Call] = field(default_factory=list)


def steps_of(trace: Trace) -> list[Step]:
    """One for each span, in order of start; or one for the trace itself, if it has none."""
    steps = [Step(span) for span in trace.spans or [_stand_in(trace)]]
    wrappers = _wrappers([step.span for step in steps])
    story = _Story()
    for step in steps:
        if _speaks(step.span) and (step.span.kind == "llm" or step.span.span_id not in wrappers):
            story.hear(step)
        elif step.span.kind != "llm":
            story.run_tool(step)
    said = {message.role for step in steps for message in step.messages}
    if "user" not in said:
        steps[0].messages[:0] = _own(trace.input, "input", "user")
    if "assistant" not in said:
        steps[-1].messages += _own(trace.output, "output", "assistant")
    return steps


def error_of(span: Span) -> str | None:
    if span.status != "error":
        return None
    return span.status_message or "The step failed and gave no message"


class _Story:
    """What has been said and called so far."""

    def __init__(self) -> None:
        self._told: Counter[Hashable] = Counter()
        self._replies: dict[str | None, list[Message]] = {}
        self._by_id: dict[str, Call] = {}
        self._not_run: defaultdict[str, list[Call]] = defaultdict(list)
        self._unanswered: list[Call] = []

    def hear(self, step: Step) -> None:
        span = step.span
        is_model = span.kind == "llm"
        if is_model or is_conversation(span.input, "input"):
            self._add(step, input_messages(span), Counter())
        if is_model or is_conversation(span.output, "output"):
            reply = self._replies[span.span_id] = output_messages(span)
            # A model's reply is news even if it has been said before, unless two layers of
            # instrumentation recorded one call, or the output holds the whole conversation.
            echo = reply == self._replies.get(span.parent_id)
            news = is_model and not echo and all(each.role == "assistant" for each in reply)
            self._add(step, reply, None if news else Counter())

    def run_tool(self, step: Step) -> None:
        """Gives the span's outcome to the call that asked for it, or makes a call of it."""
        span = step.span
        name = _labelled(span, _TOOL_NAMES) or span.name or ""
        arguments = _arguments(span.input)
        call = self._asked_for(name, arguments, _labelled(span, _CALL_IDS))
        if call is None:
            if span.kind != "tool":
                return
            call = Call(name, arguments, _labelled(span, _CALL_IDS))
            step.calls.append(call)
            self._remember(call)
            self._told[_identity(call)] += 1
        call.result, call.error = parse_structure(span.output), error_of(span)

    def _add(self, step: Step, messages: list[Message], here: Counter[Hashable] | None) -> None:
        for message in messages:
            if message.role == "tool":
                if self._is_new(("tool", message.tool_call_id, message.text), here):
                    self._answer(step, message)
                continue
            words = (message.role, message.text.strip())
            if (message.text or message.images) and self._is_new(words, here):
                step.messages.append(message)
            for asked in message.tool_calls:
                call = Call(asked.name, _arguments(asked.arguments), asked.id)
                repeated = here is not None and call.id in self._by_id
                if self._is_new(_identity(call), here) and not repeated:
                    step.calls.append(call)
                    self._remember(call)
                    self._not_run[call.name].append(call)

    def _is_new(self, what: Hashable, here: Counter[Hashable] | None) -> bool:
        """In a history, `here` counts: a second "yes" is new if only one has been told."""
        if here is not None:
            here[what] += 1
            if here[what] <= self._told[what]:
                return False
        self._told[what] += 1
        return True

    def _remember(self, call: Call) -> None:
        self._unanswered.append(call)
        if call.id:
            self._by_id[call.id] = call

    def _asked_for(self, name: str, arguments: Json, call_id: str | None) -> Call | None:
        known = self._by_id.get(call_id or "")
        waiting = self._not_run.get(known.name if known else name, [])
        alike = (each for each in waiting if each.arguments == arguments)
        call = known if known in waiting else next(alike, waiting[-1] if waiting else None)
        if call:
            waiting.remove(call)
        return call

    def _answer(self, step: Step, message: Message) -> None:
        call = self._by_id.get(message.tool_call_id or "") or next(
            (each for each in self._unanswered if message.name in (None, each.name)), None
        )
        if call is None:  # It was asked for before this trace began.
            call = Call(message.name or "", {}, message.tool_call_id)
            step.calls.append(call)
        elif call in self._unanswered:
            self._unanswered.remove(call)
        if call.result is None:
            call.result = parse_structure(message.text)
        if message.is_error and call.error is None:
            call.error = message.text or "The tool failed and gave no message"


def _speaks(span: Span) -> bool:
    if span.kind == "llm":
        return span.input is not None or span.output is not None or bool(span.logs)
    return span.kind not in _SILENT and (
        is_conversation(span.input, "input") or is_conversation(span.output, "output")
    )


def _wrappers(spans: list[Span]) -> set[str]:
    """Spans above one that speaks. They begin first, and would give away the ending."""
    parents = {span.span_id: span.parent_id for span in spans}
    found: set[str] = set()
    for span in filter(_speaks, spans):
        above = span.parent_id
        while above is not None and above not in found:
            found.add(above)
            above = parents.get(above)
    return found


def _own(value: Json, side: Side, role: str) -> Iterator[Message]:
    """The trace's own question or answer, for when no span gave one."""
    for message in read_messages(value, side):
        if message.role == role and (message.text or message.images):
            yield message if is_conversation(value, side) else Message(role, gist(value, side))


def _stand_in(trace: Trace) -> Span:
    summary = trace.summary
    return Span(
        trace_id=summary.trace_id,
        span_id=summary.trace_id,
        name=summary.name,
        start=summary.start,
        input=trace.input,
        output=trace.output,
    )


def _identity(call: Call) -> Hashable:
    """Without the id, which some clients record in a reply and not in a prompt."""
    return (call.name, as_text(sorted(call.arguments.items())))


def _arguments(value: Json) -> dict[str, Json]:
    value = parse_structure(value)
    if isinstance(value, dict) and value.keys() == {"args", "kwargs"} and not value["args"]:
        value = value["kwargs"]  # From `@observe`.
    if isinstance(value, dict):
        return value
    return {} if value is None or value == "" else {"input": value}


def _labelled(span: Span, names: tuple[str, ...]) -> str | None:
    given = (holder.get(name) for holder in (span.attributes, span.metadata) for name in names)
    return next((value for value in given if isinstance(value, str) and value), None)
