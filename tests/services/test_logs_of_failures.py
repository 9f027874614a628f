"""Lambda logs whatever a handler raises, so no error's message may escape from one."""

import importlib
import logging
import traceback

import pytest

from tests.template.stack import FUNCTIONS

PRIVATE = "what a user said"
HOLD_DATA = [
    function["Handler"].removesuffix(".handler")
    for name, function in FUNCTIONS.items()
    if name != "Sandbox" and all(e["Type"] != "Api" for e in function.get("Events", {}).values())
]


class Poisoned(dict):
    """An event or a context that fails at the first touch."""

    def __getitem__(self, name, default=None):
        raise ValueError(PRIVATE)

    get = __getattr__ = __getitem__


@pytest.mark.parametrize("module", HOLD_DATA)
def test_a_failure_is_logged_by_its_type_and_not_its_message(aws, caplog, module):
    queued = module == "streams.evaluate_arrivals"
    event = {"Records": [Poisoned(messageId="m")]} if queued else Poisoned()

    with caplog.at_level(logging.INFO), pytest.raises(Exception, match="log") as raised:
        importlib.import_module(module).handler(event, Poisoned())

    assert PRIVATE not in "".join(traceback.format_exception(raised.value))
    assert queued or raised.typename == "ValueError"
    [record] = [record for record in caplog.records if record.name == "spanloom"]
    assert record.error == "ValueError"
    assert PRIVATE not in repr(vars(record))
