"""Synthetic labelled traces of many kinds, for trying the learner."""

import json
import random
from itertools import accumulate

from spanloom.learner import Example

_SYLLABLES = [c + v for c in "bdfgklmnprstvz" for v in "aeiou"]
VOCABULARY = [a + b for a in _SYLLABLES for b in _SYLLABLES][:3000]
_ZIPF = list(accumulate(1 / rank for rank in range(1, len(VOCABULARY) + 1)))


def trace(question, answer, calls=(), error=None):
    messages = [{"role": "user", "content": question}, {"role": "assistant", "content": answer}]
    step = {"messages_added": messages, "tool_calls": list(calls), "error": error}
    return {"steps": [{**step, "input": question, "output": answer, "metadata": {}}]}


def compiled(learned):
    """The learned function, run from its source alone."""
    scope = {}
    exec(learned.code, scope)
    return scope[learned.entry]


def prose(rng, *inserts, length=(20, 60)):
    words = rng.choices(VOCABULARY, cum_weights=_ZIPF, k=rng.randint(*length))
    for insert in filter(None, inserts):
        words.insert(rng.randrange(len(words)), insert)
    return " ".join(words) + "."


def _asked(rng, answer, calls=(), error=None, ask=None):
    return trace(prose(rng, ask, length=(6, 12)), answer, calls, error)


def _call(rng, name=None, error=None):
    name = name or rng.choice(["search", "weather", "calendar"])
    result = None if error else prose(rng, length=(3, 8))
    return {"tool_name": name, "arguments": {"q": rng.random()}, "result": result, "error": error}


def tool_failure(rng, good):
    last = _call(rng, error=None if good else prose(rng, length=(2, 4)))
    return _asked(rng, prose(rng), [*(_call(rng) for _ in range(rng.randrange(3))), last])


def skipped_tool(rng, good):
    return _asked(rng, prose(rng), [_call(rng), _call(rng, "verify" if good else None)])


def invalid_json(rng, good):
    text = json.dumps({"summary": prose(rng), "score": rng.randrange(9)})
    broken = [text[:-1], text.replace('"', "'"), f"Here: {text}", text[:-1] + ",}"]
    return _asked(rng, text if good else rng.choice(broken))


def too_long(rng, good):
    return _asked(rng, prose(rng, length=(20, 100) if good else (110, 250)))


def length_band(rng, good):
    return _asked(rng, prose(rng, length=(30, 80) if good else rng.choice([(3, 15), (120, 200)])))


def missing_citation(rng, good):
    return _asked(rng, prose(rng, good and f"[{rng.randint(1, 40)}]"))


def wrong_language(rng, good):
    cyrillic = str.maketrans("bdfgklmnprstvzaeiou", "бдфгклмнпрствзаеиоу")
    return _asked(rng, prose(rng) if good else prose(rng).translate(cyrillic))


def chinese_marker(rng, good):
    left, right = ("".join(chr(0x4E00 + rng.randrange(300)) for _ in range(20)) for _ in "lr")
    return _asked(rng, left + ("" if good else "暂无库存") + right)


def bad_markers(rng, good):
    markers = ["out of stock", "ask a colleague", "try again later"]
    return _asked(rng, prose(rng, not good and rng.choice(markers)))


def good_markers(rng, good):
    return _asked(rng, prose(rng, good and rng.choice(["ticket opened", "refund issued"])))


def conjunction(rng, good):
    """Claiming success is wrong only after a failure."""
    failed, claims = rng.choice([(0, 0), (0, 1), (1, 0)]) if good else (1, 1)
    call = _call(rng, error="timeout" if failed else None)
    return _asked(rng, prose(rng, claims and "all done"), [call])


def format_on_request(rng, good):
    wanted, given = rng.choice([(0, 0), (0, 0), (1, 1)]) if good else (1, 0)
    answer = json.dumps({"text": prose(rng)}) if given else prose(rng)
    return _asked(rng, answer, ask=wanted and "as JSON")


def several_faults(rng, good):
    fault = None if good else rng.choice(["error", "empty", "phrase"])
    answer = "" if fault == "empty" else prose(rng, fault == "phrase" and "lorem ipsum")
    return _asked(rng, answer, error="crashed" if fault == "error" else None)


SIMPLE = [tool_failure, skipped_tool, invalid_json, too_long, missing_citation, wrong_language]
KINDS = [
    *SIMPLE,
    *(chinese_marker, length_band, bad_markers, good_markers),
    *(conjunction, format_on_request, several_faults),
]


def examples(kind, count, seed=0, bad=0.4, noise=0.0):
    """`bad` is the share of bad traces; `noise` is the chance that a label is wrong."""
    rng = random.Random(seed)
    truths = [position >= round(count * bad) for position in range(count)]
    rng.shuffle(truths)
    return [Example(kind(rng, good), good != (rng.random() < noise)) for good in truths]


def accuracy(learned, unseen):
    judge = compiled(learned)
    return sum(judge(each.trace)[0] == each.passed for each in unseen) / len(unseen)
