"""The kinds of test a rule is made of, as the Python that an eval will hold and its meaning.

Only these expressions are ever evaluated while learning; no text from a trace is.
"""

from typing import NamedTuple


class Flag(NamedTuple):
    code: str
    when_true: str
    when_false: str


class Measure(NamedTuple):
    """`meaning` has a place for "more than 5" or "at most 5"."""

    code: str
    meaning: str


class Passage(NamedTuple):
    """Text to find phrases in. `bits` is how much more evidence a phrase needs here."""

    variable: str
    code: str
    meaning: str
    bits: float


def _shape(pattern: str, thing: str) -> Flag:
    code = f're.search(r"{pattern}", answer(trace))'
    return Flag(code, f"the answer has {thing}", f"the answer lacks {thing}")


# Of two tests that fit the labels equally well, the earlier is chosen.
FLAGS = (
    Flag("failed_tools(trace)", "a tool call failed", "no tool call failed"),
    Flag("errors(trace)", "the trace has an error", "the trace has no error"),
    Flag("answer(trace)", "there is an answer", "the answer is empty"),
    Flag("is_json(answer(trace))", "the answer is valid JSON", "the answer is not valid JSON"),
    Flag("tool_calls(trace)", "a tool was called", "no tool was called"),
    Flag("repeated_calls(trace)", "a tool call was repeated", "no tool call was repeated"),
    Flag(
        'any(not as_text(call.get("result")) for call in tool_calls(trace))',
        "a tool returned nothing",
        "no tool came back empty",
    ),
    Flag(
        'any(step.get("error") for step in trace.get("steps") or [])',
        "a step failed",
        "no step failed",
    ),
)
SHAPES = (
    _shape(r"https?://", "a link"),
    _shape(r"\[\^?\d+\]", "a numbered citation"),
    _shape(r"```", "a code block"),
    _shape(r"\d", "a number"),
    _shape(r"\w@[\w-]+\.\w", "an email address"),
    _shape(r"\d(?:[ ().-]{0,2}\d){8}", "a run of nine or more digits"),
    _shape(r"\d{4}-\d\d-\d\d", "an ISO date"),
    _shape(r"(?m)^ *(?:[-*]|\d+[.)]) ", "a list"),
    _shape(r"(?m)^#+ ", "a heading"),
    _shape(r"[.!?\u3002]\W{0,3}\Z", "a finished last sentence"),
)
MEASURES = (
    Measure("len(answer(trace))", "the answer has {} characters"),
    Measure("len(answer(trace).split())", "the answer has {} words"),
    Measure("len(answer(trace).splitlines())", "the answer has {} lines"),
    Measure('len(trace.get("steps") or [])', "the trace has {} steps"),
    Measure("len(tool_calls(trace))", "there are {} tool calls"),
    Measure("len(failed_tools(trace))", "{} tool calls failed"),
    Measure("percent_repeated(answer(trace))", "{}% of the answer repeats itself"),
    Measure(r'percent_of(r"[^\x00-\x7f]", answer(trace))', "{}% of the answer is not ASCII"),
    Measure('percent_of("[A-Z]", answer(trace))', "{}% of the answer is in capitals"),
    Measure(
        "percent_shared(question(trace), answer(trace))", "the answer uses {}% of the input's words"
    ),
    Measure(
        "percent_shared(answer(trace), tool_results(trace))",
        "{}% of the answer's words come from tool results",
    ),
)
# Lists of names; each name found in one becomes a flag.
NAMES = (
    Flag("tool_names(trace)", "the tool {} was called", "the tool {} was not called"),
    Flag("failed_tools(trace)", "the tool {} failed", "the tool {} did not fail"),
)
PASSAGES = (
    Passage("text", "words(answer(trace))", "the answer", 0),
    Passage("start", "opening(answer(trace))", "the start of the answer", 1),
    Passage("failure", "words(errors(trace))", "the error", 2),
    Passage("results", "words(tool_results(trace))", "a tool's result", 2),
    Passage("arguments", "words(tool_arguments(trace))", "a tool's input", 3),
    Passage("outputs", "words(step_outputs(trace))", "a step's output", 3),
    Passage("earlier", "words(earlier_answers(trace))", "an earlier answer", 3),
    Passage("asked", "words(question(trace))", "the input", 4),
)
