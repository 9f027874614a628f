"""Eval code is checked, and its function found, without running it."""

import pytest

from spanloom.domain.eval_code import MAX_CODE_BYTES, InvalidCodeError, entry_point


@pytest.mark.parametrize(
    ("code", "name", "expected"),
    [
        ("def a(trace): ...\ndef b(trace): ...", "a", "a"),
        ("def a(trace): ...\ndef b(trace): ...", "Not a function", "b"),
        ("def a(t): return words(t)\ndef words(trace): ...", None, "a"),
        ("def a(t): ...\ndef _spare(trace): ...", None, "a"),
        ("def a(trace): ...\ndef spare(text): ...", None, "a"),
        ("def a(trace, limit=3, *, strict=True): ...\ndef b(x, y): ...", "b", "a"),
        ("raise SystemExit\ndef a(trace): return '\\d'", None, "a"),
        ("from urllib import parse\nimport collections.abc\ndef a(trace): ...", None, "a"),
    ],
)
def test_the_function_to_call_is_found(code, name, expected):
    assert entry_point(code, name) == expected


@pytest.mark.parametrize(
    ("code", "line", "says"),
    [
        ("def a(trace):\n    x = = 1", 2, "invalid syntax"),
        ("def a(trace): ...\nreturn 1", 2, "outside function"),
        ("def a(trace):\n    import numpy", 2, "cannot import numpy"),
        ("import re\nfrom os.path import join", 2, "cannot import os.path"),
        ("from . import json", 1, "cannot import ."),
        ("", 1, "function of one argument"),
        ("\ndef a(): ...", 2, "function of one argument"),
        ("def a(trace, *, needed): ...", 1, "function of one argument"),
        ("\n\nasync def a(trace): ...", 3, "async"),
        ("\nx = '\0'", 2, "null character"),
        ("\nx = '\ud83d'", 2, "Unicode"),
        pytest.param("x = " + "-" * 50_000 + "1", 1, "too deeply", id="deep"),
        pytest.param("#" * (MAX_CODE_BYTES + 1), 1, "longer than", id="long"),
    ],
)
def test_invalid_code_is_refused_with_its_line(code, line, says):
    with pytest.raises(InvalidCodeError, match=says) as refused:
        entry_point(code)
    assert (refused.value.code, refused.value.details) == ("INVALID_CODE", {"line": line})
