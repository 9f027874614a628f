"""A new process prices a known model without loading the price table."""

from unittest import mock

import pytest

from spanloom.domain import times
from spanloom.services import price_memory, prices

NOW = times.from_iso("2026-12-01T12:00:00Z")


def in_a_new_process(model, provider=None, workspace_id="ws", at=NOW):
    """The rates, and whether the table was needed for them."""
    with (
        mock.patch.object(prices, "rates_for", wraps=prices.rates_for) as looked_up,
        mock.patch.object(price_memory, "_table_is_loaded", side_effect=lambda: looked_up.called),
        mock.patch.object(price_memory, "_recalled", {}),
    ):
        return price_memory.rates_for(workspace_id, model, provider, at), looked_up.called


@pytest.mark.parametrize("model", ["gpt-4o-mini", "o3", "home-made"])
def test_a_price_is_looked_up_once_for_a_workspace(aws, model):
    rates = prices.rates_for(model, None, NOW)
    assert [in_a_new_process(model) for _ in range(2)] == [(rates, True), (rates, False)]
    assert in_a_new_process(model, workspace_id="other") == (rates, True)


def test_another_seller_or_a_new_table_is_looked_up_again(aws, monkeypatch):
    in_a_new_process("gpt-4o-mini")
    assert in_a_new_process("gpt-4o-mini", "ollama") == (None, True)
    monkeypatch.setattr(price_memory, "_edition", lambda: 0)
    assert in_a_new_process("gpt-4o-mini")[1]


def test_a_call_from_before_a_change_of_price_has_the_old_price(aws):
    early = times.from_iso("2025-05-01T00:00:00Z")
    now, then = (prices.rates_for("o3", None, at) for at in (NOW, early))
    assert now != then
    assert [in_a_new_process("o3", at=at)[0] for at in (early, NOW, early, NOW)] == [then, now] * 2
