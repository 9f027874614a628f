"""Writes a rule list out as a Python eval that stands alone."""

import ast
import builtins
import inspect
import keyword
import re
from functools import cache

from spanloom.learner import reading
from spanloom.learner.catalogue import Measure, Passage
from spanloom.learner.rules import RuleList, Term

_IMPORTS = {"json": "import json", "re": "import re", "Any": "from typing import Any"}


def function_name(name: str) -> str:
    """`name` as an identifier that hides nothing the eval needs."""
    plain = re.sub(r"[^0-9A-Za-z_]+", "_", name).strip("_")
    taken = keyword.iskeyword(plain) or hasattr(builtins, plain) or hasattr(reading, plain)
    return f"eval_{plain}".rstrip("_") if taken or not plain.isidentifier() else plain


def source(entry: str, chosen: RuleList, labels: int) -> str:
    lines = [
        f"def {entry}(trace: dict) -> tuple[bool, str]:",
        f'    """Learned from {labels} labels. The first rule that fires decides."""',
        *(f"    {line}" for line in _body(chosen)),
    ]
    function = "\n".join(lines)
    needed = _needs(function)
    imports = "\n".join(line for name, line in _IMPORTS.items() if name in needed)
    readers = [code for name, code in _readers().items() if name in needed]
    return "\n\n\n".join(filter(None, [imports, function, *readers])) + "\n"


def _body(chosen: RuleList) -> list[str]:
    otherwise = not chosen.verdict
    if not chosen.rules:
        reason = "No rule was found that tells the labels apart, so this is the commoner label"
        return [f"return {otherwise}, {_quote(reason)}"]
    tests = dict.fromkeys(term.condition.test for rule in chosen.rules for term in rule.terms)
    lines = [f"{test.variable} = {test.code}" for test in tests if isinstance(test, Passage)]
    for number, rule in enumerate(chosen.rules, 1):
        code, meaning = (" and ".join(each) for each in zip(*map(_term, rule.terms), strict=True))
        reason = _quote(f"Rule {number}: {meaning}")
        lines += [f"if {code}:", f"    return {chosen.verdict}, {reason}"]
    unmet = (
        " or ".join(_term(Term(term.condition, not term.holds))[1] for term in rule.terms)
        for rule in chosen.rules
    )
    # A trace that fails for want of a merit is owed the list of what it lacked.
    explained = chosen.verdict or len(chosen.rules) == 1
    reason = f"No rule fired: {'; '.join(unmet)}" if explained else "No rule fired"
    return [*lines, f"return {otherwise}, {_quote(reason)}"]


def _term(term: Term) -> tuple[str, str]:
    """The term as Python and in words."""
    test, value = term.condition.test, term.condition.value
    within = "in" if term.holds else "not in"
    if isinstance(test, Passage):
        verb = "has" if term.holds else "lacks"
        return (
            f"{_quote(f' {value} ')} {within} {test.variable}",
            f"{test.meaning} {verb} '{value}'",
        )
    if isinstance(test, Measure):
        sign, bound = (">", "more than") if term.holds else ("<=", "at most")
        return f"{test.code} {sign} {value}", test.meaning.format(f"{bound} {value}")
    meaning = test.when_true if term.holds else test.when_false
    if value is not None:
        return f"{_quote(str(value))} {within} {test.code}", meaning.format(f"'{value}'")
    return test.code if term.holds else f"not {test.code}", meaning


def _quote(text: str) -> str:
    """A string literal with everything unprintable escaped, in double quotes where it can be."""
    literal = repr(text)
    return literal if '"' in text else f'"{literal[1:-1]}"'


def _needs(code: str) -> set[str]:
    """The names that `code` uses, and those that the readers among them use in turn."""
    names = {node.id for node in ast.walk(ast.parse(code)) if isinstance(node, ast.Name)}
    return names.union(*(_needs(_readers()[name]) for name in names & _readers().keys()))


@cache
def _readers() -> dict[str, str]:
    functions = {name: each for name, each in vars(reading).items() if inspect.isfunction(each)}
    return {name: inspect.getsource(each).rstrip() for name, each in reversed(functions.items())}
