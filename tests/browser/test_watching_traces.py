"""The list of traces and one trace, as spans arrive."""

import base64
import json
import random
import re

from playwright.sync_api import expect

from tests.browser.console import recent_span, use_provider, wait_until_listed
from tests.support.model_servers import Fail, ModelServer, Say
from tests.support.sdk_payloads import post_spans


def test_an_empty_workspace_comes_alive_and_a_waterfall_grows(console, page):
    console.open("/traces")
    expect(page.locator(".snippet")).to_contain_text(f"LANGFUSE_HOST={console.workspace.url}\n")
    expect(page.locator(".live")).to_have_text("Live")

    root = recent_span("agent", status="unset", end_time=None)
    post_spans(console.http, root)
    expect(page.locator(".traces-chart strong")).to_have_text("1")
    page.get_by_role("link", name="agent").click()
    expect(page.get_by_role("treeitem")).to_have_text([re.compile("agent.*running")])
    expect(page.locator(".live")).to_have_text("Live")

    # With reading blocked, only the socket can have told the page.
    page.route("**/v1/traces/t?*", lambda route: route.abort())
    failed = {"status": "error", "error_message": "No such page"}
    post_spans(console.http, recent_span("search", parent_span_id="agent", **failed))
    post_spans(console.http, root | {"status": "ok", "end_time": root["start_time"] + 2})
    expect(page.get_by_role("treeitem")).to_have_text(["agent2.00 s", "search1.00 s"])

    page.get_by_role("tree").press("ArrowDown")
    expect(page.get_by_role("alert")).to_have_text("No such page")
    console.button("Graph").click()
    expect(page.locator(".node[aria-pressed=true]")).to_contain_text("search")
    assert page.url.endswith("#/traces/t?span=search&view=graph")


def test_filters_live_in_the_address(console, page):
    post_spans(
        console.http,
        recent_span("refund", trace_id="a", status="error"),
        recent_span("refill", trace_id="b"),
        recent_span("stock", trace_id="c/d e?"),
    )
    wait_until_listed(console.http, 3)
    names = page.locator("td .open")
    console.open("/traces?q=REF")
    expect(names).to_have_count(2)

    page.get_by_label("Status").select_option("error")
    expect(names).to_have_text(["refund"])
    page.reload()
    expect(names).to_have_text(["refund"])
    expect(page.locator(".chart strong")).to_have_text(["1", "1", "–"])
    page.go_back()
    expect(names).to_have_count(2)

    page.keyboard.press("/")
    page.get_by_role("searchbox").fill("stock")
    expect(names).to_have_text(["stock"])
    page.get_by_role("searchbox").blur()
    page.keyboard.press("j")
    page.keyboard.press("Enter")
    expect(page.get_by_role("treeitem")).to_contain_text("stock")


def test_the_socket_reconnects_and_catches_up_and_rests_in_a_hidden_tab(console, page):
    console.open("/traces")
    expect(page.locator(".live")).to_have_text("Live")

    page.context.set_offline(True)
    page.evaluate("opened.at(-1).close()")
    expect(page.locator(".live")).to_have_text("Reconnecting")
    post_spans(console.http, recent_span("while offline", trace_id="a"))
    wait_until_listed(console.http, 1)
    page.context.set_offline(False)
    expect(page.locator(".live")).to_have_text("Live")
    expect(page.get_by_role("link", name="while offline")).to_be_visible()

    console.set_hidden(True)
    assert console.open_connections() == []
    post_spans(console.http, recent_span("while hidden", trace_id="b"))
    wait_until_listed(console.http, 2)
    console.set_hidden(False)
    expect(page.get_by_role("link", name="while hidden")).to_be_visible()


def test_of_3000_spans_only_those_in_view_are_drawn(console, page):
    root = recent_span("root")
    spans = [
        root
        | {"span_id": f"s{n}", "name": f"step {n}", "parent_span_id": "root"}
        | {"start_time": root["start_time"] + n / 3000}
        for n in range(1, 3000)
    ]
    assert post_spans(console.http, root, *spans).json()["accepted"] == 3000
    console.open("/traces/t")
    rows = page.get_by_role("treeitem")

    page.get_by_role("tree").press("End")
    expect(rows.last).to_contain_text("step 2999")
    expect(page.locator(".panel h2")).to_have_text("step 2999")
    assert rows.count() < 60
    console.button("Graph").click()
    expect(page.locator(".node[aria-pressed=true]")).to_be_in_viewport()
    assert page.locator(".node").count() < 60

    console.button("Waterfall").click()
    page.get_by_label("Find a span").fill("step 1234")
    expect(rows).to_contain_text(["root", "step 1234"])
    expect(rows).to_have_count(2)


def test_an_edited_prompt_is_replayed_and_compared(console, page, stack):
    prompt = [{"role": "system", "content": "Be brief."}, {"role": "user", "content": "Capital?"}]
    call = {
        "llm.provider": "openai",
        "llm.model": "gpt-4o-mini",
        "llm.prompt": json.dumps(prompt),
        "llm.completion": "The capital is Paris.",
    }
    post_spans(console.http, recent_span("ask", span_type="llm_call", attributes=call))
    console.open("/traces/t")
    expect(page.locator(".turn .said")).to_have_text(
        ["Be brief.", "Capital?", "The capital is Paris."]
    )
    console.button("Edit and replay").click()
    page.get_by_role("dialog").get_by_label("user").fill("Capital of Italy?")

    with ModelServer("openai", [Fail(400, "Too long"), Say("The capital is Rome.")]) as model:
        stack.call(use_provider, console.workspace.workspace_id, model.url, model.provider.api_key)
        console.button("Replay").click()
        expect(page.get_by_role("alert")).to_contain_text("Too long")
        console.button("Replay").click()
        expect(page.locator(".diff del")).to_have_text("Paris.")
        expect(page.locator(".diff ins")).to_have_text("Rome.")
    assert model.requests[-1].prompt == "Be brief.\nCapital of Italy?"

    page.reload()
    console.button("Edit and replay").click()
    expect(page.locator(".diff ins")).to_have_text("Rome.")


def test_a_failed_read_can_be_tried_again_and_a_cycle_of_parents_is_still_drawn(console, page):
    console.open("/traces/t")
    expect(page.get_by_role("alert")).to_contain_text("Trace not found")
    post_spans(
        console.http,
        recent_span("hen", parent_span_id="egg", attributes={"input": {"id": 2**63 + 1}}),
        recent_span("egg", parent_span_id="hen"),
    )
    console.button("Try again").click()
    expect(page.get_by_role("treeitem")).to_contain_text(["hen", "egg"])
    expect(page.locator(".panel .json").first).to_have_text('{ "id": 9223372036854775809 }')


def test_a_refusal_is_brought_into_view_in_a_form_taller_than_the_window(console, page):
    prompt = [{"role": "user", "content": f"Turn {n}"} for n in range(30)]
    call = {"llm.model": "gpt-4o-mini", "llm.prompt": json.dumps(prompt)}
    post_spans(console.http, recent_span("ask", span_type="llm_call", attributes=call))
    console.open("/traces/t")
    console.button("Edit and replay").click()

    console.button("Replay").click()

    expect(page.get_by_role("alert")).to_be_in_viewport(ratio=1, timeout=10_000)


def test_a_reply_too_large_for_lambda_is_read_from_the_bucket(console, page):
    for number in range(3):
        noise = base64.b64encode(random.Random(number).randbytes(1_600_000)).decode()
        post_spans(console.http, recent_span("big", attributes={f"part{number}": noise}))
    assert console.http.get("/v1/spans/big", follow_redirects=False).status_code == 307
    console.open("/traces/t")

    expect(console.button("Copy the span as JSON")).to_be_visible(timeout=10_000)
