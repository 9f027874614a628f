"""Ordinary Python gives in the sandbox what it gives in CPython."""

import json
from pathlib import Path

import pytest

from spanloom.domain.eval_code import ALLOWED_MODULES, entry_point
from spanloom.sandbox import host

SAMPLES = sorted((Path(__file__).parents[1] / "data/sample_evals").glob("*.py.txt"))


def step(question, answer, *, calls=(), temperature=0.2, error=None):
    return {
        "step_id": "s1",
        "messages_added": [
            {"role": "user", "content": question},
            {"role": "assistant", "content": answer},
        ],
        "tool_calls": list(calls),
        "output": {"response": answer},
        "metadata": {"model": "openai/gpt-4o", "temperature": temperature},
        "error": error,
    }


PRICING = {"tool_name": "get_pricing", "arguments": {"plan_type": "pro"}, "result": {"price": 1299}}
GOOD = step(
    "What is the pro price?",
    'The pro price is $1,299 ☺ ```json\n{"plan": "pro", "price": 1299}```',
    calls=[PRICING],
)
BAD = step(
    "Où est ma commande ?",
    "TODO $5.50 ```json\n{oops}```",
    calls=[{"tool_name": "search_docs", "arguments": {"query": " "}}] * 4,
    temperature=1.5,
    error="boom",
)
RAMBLING = {"step_id": "s2", "messages_added": [{"role": "assistant", "content": "so " * 400}]}
TRACES = [
    {},
    {"metadata": {"tags": ["Production"]}, "steps": [GOOD, GOOD]},
    {"metadata": {"tags": ["production"]}, "steps": [BAD] * 3},
    {"steps": [GOOD] * 6 + [RAMBLING, step("a", "b") | {"messages_added": []}]},
    {"steps": [RAMBLING] * 3},
]


def in_cpython(code, entry, trace):
    namespace = {"__name__": "builtins"}
    exec(code, namespace)
    return namespace[entry](trace)


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda path: path.name)
def test_a_sample_eval_gives_cpythons_result(sample):
    code = sample.read_text()
    entry = entry_point(code)
    outcomes = [host.run(code, entry, json.dumps(trace)) for trace in TRACES]
    assert [(each.result, each.reason) for each in outcomes] == [
        in_cpython(code, entry, trace) for trace in TRACES
    ]
    assert {each.result for each in outcomes} == {True, False}


def test_every_promised_module_imports(run):
    imports = "\n".join(f"import {name}" for name in ALLOWED_MODULES)
    assert run(f"{imports}\nreturn True, ''").error is None


@pytest.mark.parametrize(
    ("module", "expression"),
    [
        ("datetime", "datetime.datetime.strptime('3 May 2024', '%d %B %Y').strftime('%a %F')"),
        ("datetime", "datetime.datetime.fromisoformat('2024-05-03T10:00:00Z').timestamp()"),
        ("datetime", "datetime.datetime.now(datetime.UTC).year > 2020"),
        ("time", "time.monotonic() <= time.monotonic()"),
        ("calendar", "calendar.month_name[2], calendar.monthrange(2024, 2)[1]"),
        ("codecs", "['é'.encode(c) for c in ('latin-1', 'utf-16', 'cp1252', 'idna', 'utf-8-sig')]"),
        ("codecs", "codecs.decode('a\\\\n', 'unicode_escape'), codecs.encode('abc', 'rot13')"),
        ("collections", "collections.namedtuple('P', 'x')(1), collections.UserDict(a=1).copy()"),
        ("csv", "csv.Sniffer().sniff('a;b\\n1;2').delimiter, list(csv.reader(['a,\"b,c\"']))"),
        ("dataclasses", "dataclasses.asdict(dataclasses.make_dataclass('D', ['x'])(1))"),
        ("decimal", "decimal.Decimal('1.005').quantize(decimal.Decimal('.01'))"),
        ("difflib", "difflib.get_close_matches('appel', ['apple', 'pear'])"),
        ("functools", "functools.singledispatch(str)(1), functools.cache(abs)(-1)"),
        ("hashlib", "[hashlib.new(n, b'x').hexdigest() for n in ('md5', 'sha256', 'blake2b')]"),
        ("hmac", "hmac.new(b'k', b'm', 'sha1').hexdigest()"),
        ("html", "html.unescape('&eacute;&amp;')"),
        ("ast", "ast.literal_eval('[1, {2: None}]'), ast.unparse(ast.parse('x=1'))"),
        ("math", "(10**20000 // 7**9000) % 1000, math.sqrt(2), f'{1234.5:,.2f}'"),
        ("pprint", "pprint.pformat({'a': list(range(40))})"),
        ("random", "random.Random(1).random(), random.Random('seed').random()"),
        ("re", "re.findall(r'\\N{EM DASH}|\\w+', 'naïve — 日本')"),
        ("shlex", "shlex.split('a \"b c\"'), shlex.quote('a b')"),
        ("statistics", "statistics.quantiles([1, 2, 4, 8]), statistics.NormalDist().cdf(0)"),
        ("string", "string.Template('$a').substitute(a=1)"),
        ("tomllib", "tomllib.loads('a = 1.5\\nb = 2024-05-03')"),
        ("typing", "typing.get_type_hints(typing.NamedTuple('N', [('x', 'int')]))"),
        ("unicodedata", "unicodedata.normalize('NFKD', 'ﬁé'), unicodedata.name('☺')"),
        ("urllib.parse", "urllib.parse.urlparse('http://[::1]:9/é?x=1').hostname"),
        ("uuid", "uuid.uuid4().version, uuid.uuid5(uuid.NAMESPACE_DNS, 'a')"),
        ("xml.etree.ElementTree", "xml.etree.ElementTree.XML('<a><b>x</b></a>').findtext('.//b')"),
        ("zlib", "zlib.decompress(zlib.compress(b'abc'))"),
        ("json", "len(json.dumps(json.loads('[' * 200 + ']' * 200)))"),
    ],
)
def test_everyday_calls_find_what_they_import_on_first_use(module, expression):
    code = f"import {module}\ndef check(trace):\n    return True, repr(({expression}))"
    outcome = host.run(code, "check", "{}")
    assert (outcome.error, outcome.reason) == (None, in_cpython(code, "check", {})[1])


def test_honest_recursion_has_room(run):
    outcome = run("""
        import functools
        def depth(n): return n and 1 + depth(n - 1)
        @functools.cache
        def cached(n): return n and 1 + cached(n - 1)
        return True, f"{depth(900)} {cached(300)}"
    """)
    assert (outcome.error, outcome.reason) == (None, "900 300")


def test_output_is_captured_by_stream(run):
    outcome = run("""
        import logging, sys
        print("é", 1)
        print("careful", file=sys.stderr)
        logging.warning("logged")
        return False, "no"
    """)
    assert (outcome.result, outcome.reason, outcome.error_code) == (False, "no", None)
    assert (outcome.stdout, outcome.stderr) == ("é 1\n", "careful\nWARNING:root:logged\n")


def test_an_exception_names_its_line_and_leaves_a_traceback(run):
    outcome = run("x = 1\nreturn trace['steps']")
    assert (outcome.error_code, outcome.error) == ("EXECUTION_ERROR", "Line 3: KeyError: 'steps'")
    assert "return trace['steps']" in outcome.stderr
    assert "interpreter.py" not in outcome.stderr


def test_half_a_character_in_a_trace_does_no_harm(run):
    outcome = run("print(trace['text'])\nreturn True, trace['text']", {"text": "a\ud83d"})
    assert (outcome.reason, outcome.stdout) == ("a\\ud83d", "a\\ud83d\n")


@pytest.mark.parametrize("code", ["def check(trace:", "check = 1", "def other(trace): ..."])
def test_code_that_cannot_be_called_is_invalid(code):
    assert host.run(code, "check", "{}").error_code == "INVALID_CODE"
