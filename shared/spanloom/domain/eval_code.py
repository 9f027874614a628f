"""Checks an eval's source and finds its function. It parses the code and never runs it."""

import ast
import warnings
from collections.abc import Iterator

from spanloom.domain.errors import InvalidError

MAX_CODE_BYTES = 200_000

ALLOWED_MODULES = frozenset(
    {
        *("__future__", "abc", "array", "ast", "base64", "binascii", "bisect", "calendar", "cmath"),
        *("codecs", "collections", "collections.abc", "contextlib", "copy", "csv", "dataclasses"),
        *("datetime", "decimal", "difflib", "enum", "fnmatch", "fractions", "functools"),
        *("graphlib", "hashlib", "heapq", "hmac", "html", "html.entities", "html.parser", "io"),
        *("ipaddress", "itertools", "json", "json.decoder", "keyword", "logging", "math"),
        *("numbers", "operator", "pprint", "random", "re", "shlex", "statistics", "string"),
        *("struct", "sys", "textwrap", "time", "tomllib", "traceback", "types", "typing"),
        *("unicodedata", "urllib", "urllib.parse", "uuid", "warnings", "xml", "xml.etree"),
        *("xml.etree.ElementTree", "zlib"),
    }
)
"""What the sandbox is built with. The list is a promise to authors, not what confines them."""

_FILENAME = "<eval>"
_SHAPE = "def my_eval(trace: dict) -> tuple[bool, str]"


class InvalidCodeError(InvalidError):
    """The code could not run as an eval."""

    def __init__(self, problem: str, line: int = 1) -> None:
        super().__init__(f"Line {line}: {problem}", code="INVALID_CODE", details={"line": line})
        self.line = line


def entry_point(code: str, name: str | None = None) -> str:
    """The name of the function to call with each trace.

    That is `name` if it takes a trace. Otherwise it is the last top-level function that does,
    preferring one that is public, that nothing else uses, and whose parameter is called `trace`.
    """
    module = _parse(code)
    _check_imports(module)
    defined = {
        node.name: node
        for node in module.body
        if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef)
    }
    fitting = [node for node in defined.values() if _takes_one_argument(node.args)]
    if not fitting:
        line = max((node.lineno for node in defined.values()), default=1)
        raise InvalidCodeError(f"define a top-level function of one argument: {_SHAPE}", line)
    used = {
        node.id
        for statement in defined.values()
        for node in ast.walk(statement)
        if isinstance(node, ast.Name) and node.id != statement.name
    }
    chosen = max(
        fitting,
        key=lambda node: (
            node.name == name,
            node.name not in used,
            not node.name.startswith("_"),
            any(each.arg == "trace" for each in [*node.args.posonlyargs, *node.args.args]),
            node.lineno,
        ),
    )
    if isinstance(chosen, ast.AsyncFunctionDef):
        raise InvalidCodeError(f"{chosen.name} must not be async", chosen.lineno)
    return chosen.name


def _parse(code: str) -> ast.Module:
    if len(code.encode(errors="replace")) > MAX_CODE_BYTES:
        raise InvalidCodeError(f"the code is longer than {MAX_CODE_BYTES:,} bytes")
    if "\0" in code:
        raise InvalidCodeError("the code holds a null character", _line_at(code, code.index("\0")))
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module=_FILENAME)
            # Only the compiler sees such faults as a `return` outside a function.
            compile(code, _FILENAME, "exec", dont_inherit=True)
            return ast.parse(code, _FILENAME)
    except SyntaxError as error:
        raise InvalidCodeError(error.msg, error.lineno or 1) from None
    except UnicodeEncodeError as error:
        line = _line_at(code, error.start)
        raise InvalidCodeError("the code is not valid Unicode", line) from None
    except (RecursionError, MemoryError):
        raise InvalidCodeError("the code is nested too deeply") from None


def _line_at(code: str, offset: int) -> int:
    return code.count("\n", 0, offset) + 1


def _check_imports(module: ast.Module) -> None:
    for line, imported in sorted(_imports(module)):
        if imported not in ALLOWED_MODULES:
            raise InvalidCodeError(
                f"an eval cannot import {imported}. It can import "
                + ", ".join(sorted(ALLOWED_MODULES)),
                line,
            )


def _imports(module: ast.Module) -> Iterator[tuple[int, str]]:
    for node in ast.walk(module):
        if isinstance(node, ast.Import):
            yield from ((node.lineno, alias.name) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.lineno, "." * node.level + (node.module or "")


def _takes_one_argument(parameters: ast.arguments) -> bool:
    positional = len(parameters.posonlyargs) + len(parameters.args)
    return (
        (positional >= 1 or parameters.vararg is not None)
        and positional - len(parameters.defaults) <= 1
        and None not in parameters.kw_defaults
    )
