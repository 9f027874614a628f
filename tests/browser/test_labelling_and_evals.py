"""From labels given by keyboard to an eval and its matrix."""

import re

from playwright.sync_api import expect

from tests.browser.console import labels_in, set_to_label, use_provider
from tests.support.generating import ALWAYS
from tests.support.model_servers import ModelServer, Stall

KEYS = {"positive": "1", "negative": "2"}


def on_top(page, other_than=None):
    """The id of the trace that is up for a label."""
    title = page.locator(".reading h2").filter(has_text=re.compile(r"^t\d+$"))
    return title.filter(has_not_text=other_than or "none").inner_text()


def give(http, set_id, ratings):
    for trace_id, rating in ratings.items():
        http.post(
            "/api/feedback", json={"trace_id": trace_id, "eval_set_id": set_id, "rating": rating}
        )


def test_labels_become_an_eval_whose_matrix_leads_to_a_cell(console, page):
    set_id, ratings = set_to_label(console.http, 24, minimum=24)
    streams = set()
    page.on("request", lambda sent: sent.resource_type == "eventsource" and streams.add(sent.url))
    console.open(f"/sets/{set_id}")
    shown = None
    for _ in ratings:
        shown = on_top(page, shown)
        page.keyboard.press(KEYS[ratings[shown]])
    expect(page.get_by_text("Nothing left to label")).to_be_visible()

    page.get_by_role("link", name="Generate an eval").click()
    console.button("Generate").click()
    cards = page.locator(".scores .card")
    expect(cards.locator("h2")).to_have_text(
        ["Score on unseen labels", "Training score"], timeout=90_000
    )
    expect(cards.first).to_contain_text(re.compile(r"100%95% interval \d+% to 100%, on 24 labels"))
    expect(cards.first).to_contain_text("Baseline (dashed)50%")
    assert {re.search(r"/api/([\w-]+)/", url)[1] for url in streams} == {"eval-sets", "jobs"}

    code = page.get_by_label("Code", exact=True)
    code.fill("def check(trace:")
    console.button("Save and run").click()
    expect(page.get_by_role("alert")).to_contain_text("Line 1")
    code.fill(ALWAYS)
    console.button("Save and run").click()
    expect(page.get_by_text("It ran on 24 traces.")).to_be_visible()
    expect(cards.last.locator(".figure strong")).to_have_text("50%")
    expect(cards.first).to_contain_text("Not scored")

    page.get_by_role("switch").check()
    expect(page.get_by_text("It now runs on every new trace.")).to_be_visible()
    assert console.http.get("/api/evals").json()["evals"][0]["auto_execute"]

    page.get_by_role("link", name="Open the matrix").click()
    expect(page.locator(".matrix tbody tr")).to_have_count(24)
    page.get_by_label("Rows").select_option("contradictions_only")
    expect(page.locator(".matrix tbody tr")).to_have_count(12)
    page.get_by_role("button", name="Contradicts").first.click()
    page.reload()
    expect(page.get_by_role("dialog")).to_contain_text("The eval contradicts the label.")
    expect(page.get_by_role("dialog")).to_contain_text("I cannot help with parcels.")


def test_notes_undo_and_other_peoples_labels(console, page, eventually):
    set_id, _ = set_to_label(console.http, 4)
    console.open(f"/sets/{set_id}")
    first = on_top(page)
    page.keyboard.type("nRude 1\n2")
    second = on_top(page, first)
    page.keyboard.press("1")
    expect(page.get_by_text("All saved")).to_be_visible()
    assert labels_in(console.http, set_id) == {
        first: ("negative", "Rude 1"),
        second: ("positive", None),
    }

    third = on_top(page, second)
    page.keyboard.press("u")
    assert on_top(page, third) == second
    expect(page.get_by_text("All saved")).to_be_visible()
    assert labels_in(console.http, set_id) == {first: ("negative", "Rude 1")}
    expect(page.get_by_text("1 of 5 labelled")).to_be_visible()

    page.wait_for_timeout(2500)  # Until the page has stopped reading for its own labels' sake.
    give(console.http, set_id, {third: "neutral"})
    expect(page.get_by_text("2 of 5 labelled")).to_be_visible()
    assert console.open_connections() == ["EventSource"]
    console.set_hidden(True)
    assert console.open_connections() == []


def test_no_label_is_lost_to_a_fault_a_lost_reply_or_a_reload(console, page):
    set_id, _ = set_to_label(console.http, 3)
    console.open(f"/sets/{set_id}")

    def lose_the_reply(route):
        route.fetch()
        route.abort()

    page.route("**/api/feedback", lose_the_reply)
    first = on_top(page)
    page.keyboard.press("1")
    second = on_top(page, first)
    page.keyboard.press("2")
    expect(page.get_by_text("2 of 5 labelled")).to_be_visible()
    expect(console.button("2 unsaved labels")).to_be_visible()
    page.unroute_all(behavior="wait")
    page.route("**/api/feedback", lambda route: route.fulfill(status=503))
    page.reload()
    expect(console.button("2 unsaved labels")).to_be_visible()
    third = on_top(page)
    page.keyboard.press("3")
    console.http.delete(f"/api/traces/{third}")

    page.unroute_all()
    console.button("1 unsaved label").click()
    assert labels_in(console.http, set_id) == {
        first: ("positive", None),
        second: ("negative", None),
    }
    expect(page.get_by_role("dialog")).to_contain_text(
        re.compile(f"{third}.*not found", re.IGNORECASE)
    )
    console.button("Discard the refused").click()
    expect(page.locator(".unsaved")).to_be_empty()
    expect(page.get_by_text("2 of 5 labelled")).to_be_visible()


def test_a_generation_shows_its_stage_after_a_reload_and_can_be_cancelled(console, page, stack):
    set_id, ratings = set_to_label(console.http, 6)
    give(console.http, set_id, ratings)
    with ModelServer("openai", [Stall()]) as model:
        stack.call(use_provider, console.workspace.workspace_id, model.url, model.provider.api_key)
        console.open(f"/sets/{set_id}/evals?generate=1")
        console.button("Generate").click()
        expect(page.get_by_text("Writing the eval")).to_be_visible()
        page.reload()
        expect(page.get_by_text("Writing the eval")).to_be_visible()
        console.button("Cancel").click()
        expect(page.get_by_text("Generation was cancelled.")).to_be_visible()
    assert console.open_connections() == []
    page.keyboard.press("Shift+J")
    expect(page.locator("tbody tr")).to_contain_text("Generate an evalCancelled")
