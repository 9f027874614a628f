"""Finds the candidates in a model's reply."""

import re
import textwrap

_BLOCK = re.compile(
    r"^(?P<indent>[ \t]*)(?P<fence>`{3,}|~{3,})[ \t]*(?P<language>[\w+-]*)[^\n`]*\n"
    r"(?P<code>.*?)(?:(?P<closed>^(?P=indent)(?P=fence)[`~]*[ \t]*$)|\Z)",
    re.MULTILINE | re.DOTALL,
)
_THINKING = re.compile(r"\A\s*<think>.*?(?:</think>|\Z)", re.DOTALL)
_FUNCTION = re.compile(r"^(async )?def \w+", re.MULTILINE)
_PYTHON = ("", "py", "python", "python3")


def candidates(reply: str, *, cut_off: bool = False) -> list[str]:
    """Each different block of Python that defines a function, in order.

    Code that was cut off may still parse, and then judges by half its rules. So it is dropped.
    """
    text = _THINKING.sub("", reply.replace("\r\n", "\n"))
    blocks = list(_BLOCK.finditer(text))
    found = [
        textwrap.dedent(block["code"])
        for block in blocks
        if block["language"].lower() in _PYTHON and (block["closed"] or not cut_off)
    ]
    if not blocks and not cut_off:
        found = [text]
    return list(dict.fromkeys(code.strip() + "\n" for code in found if _FUNCTION.search(code)))
