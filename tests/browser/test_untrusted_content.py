"""Markup in any field stays text, on every page, and nothing is fetched from elsewhere."""

import base64
import hashlib

import httpx
from playwright.sync_api import expect

from tests.browser.console import recent_span, wait_until_listed
from tests.support import events
from tests.support.listener import Listener, Reply
from tests.support.platform_servers import OpenAI
from tests.support.sdk_payloads import NOON, langfuse_event, post_events, post_spans
from tests.support.sse import finished

PIXEL = "R0lGODlhAQABAIAAAAAAAP///yH5BAEAAAAALAAAAAABAAEAAAIBRAA7"


def markup(field):
    return f"\"'><img src=x onerror=alert(1)><u>{field}</u>"


def marked(*fields):
    return {field: markup(field) for field in fields}


def stays_text(page, *fields):
    for field in fields:
        expect(page.locator("body")).to_contain_text(f"<u>{field}</u>")
    assert page.locator("u, [onerror]").count() == 0


def send_trace(http):
    call = {"id": "c", "function": {"name": markup("tool"), "arguments": markup("arguments")}}
    chat = [
        {"role": markup("role"), "content": markup("content")},
        {"role": "assistant", "tool_calls": [call]},
        {"role": "tool", "tool_call_id": "c", "content": markup("result")},
    ]
    trace = marked("name", "userId", "sessionId", "input", "output")
    trace |= {"tags": [markup("tag")], "metadata": {markup("key"): markup("value")}}
    span = {"name": markup("span"), "input": chat, "output": markup("answer"), "level": "ERROR"}
    span |= marked("model", "statusMessage") | {"startTime": NOON, "endTime": NOON}
    score = {"name": markup("score"), "value": markup("category"), "comment": markup("comment")}
    sent = post_events(
        http,
        langfuse_event("trace-create", id=markup("id"), **trace),
        langfuse_event("generation-create", id=markup("spanId"), traceId=markup("id"), **span),
        langfuse_event("score-create", id="s", traceId=markup("id"), **score),
    )
    assert sent.json()["errors"] == []
    wait_until_listed(http, 1)


def test_in_traces(console, page):
    send_trace(console.http)
    console.open(f"/traces?q={markup('name')}")
    stays_text(page, "name", "input", "output")
    page.locator("td .open").click()
    stays_text(page, "userId", "sessionId", "tag", "span", "spanId", "model", "statusMessage")
    stays_text(page, "role", "content", "tool", "arguments", "result", "answer")
    for name, fields in {
        "Graph": ["span"],
        "Edit and replay": ["role", "span"],
        "Close": [],
        "Trace": ["id", "input", "output", "key", "value"],
        "Scores and evals": ["score", "category", "comment"],
        "Session": ["input"],
    }.items():
        console.button(name).click()
        stays_text(page, *fields)


def test_in_labels_evals_and_jobs(console, page):
    http = console.http
    send_trace(http)
    made = http.post("/api/eval-sets", json={"name": markup("set"), "description": markup("about")})
    set_id = made.json()["id"]
    console.open(f"/sets/{set_id}")
    stays_text(page, "set", "about", "name", "content", "tool", "result", "answer")
    page.get_by_label("Note").fill(markup("note"))
    console.button("Positive").click()
    expect(page.get_by_text("All saved")).to_be_visible()

    code = f"def check(trace):\n    print({markup('printed')!r})\n"
    code += f"    return False, {markup('reason')!r}"
    new = {
        "eval_set_id": set_id,
        "name": markup("eval"),
        "description": markup("why"),
        "code": code,
    }
    eval_id = http.post("/api/evals", json=new).json()["id"]
    finished(http, http.post(f"/api/evals/{eval_id}/execute"))
    for route, fields in {
        "/sets": ["set", "about"],
        f"/sets/{set_id}/labels": ["name", "input", "note"],
        "/evals": ["eval"],
        f"/evals/{eval_id}": ["eval", "why", "reason", "input"],
        f"/sets/{set_id}/matrix": ["eval", "input", "output"],
    }.items():
        console.open(route)
        stays_text(page, *fields)
    page.get_by_role("button", name="Contradicts").click()
    stays_text(page, "reason", "printed", "note", "content")


def test_in_messages_and_experiments(console, page):
    message = marked("stream", "type", "body", "sourceEventId")
    more = {"tags": [markup("tag")], "metadata": {"plan": markup("value")}}
    console.http.post("/api/v1/messages", json=message | more)
    console.http.post("/api/v1/messages", json={"stream": "other"})
    sent = [
        events.event(f"u{n}", (events.A, events.B)[n % 2], event_type=markup("event"))
        | {"metrics": {markup("metric"): n % 2 * 100 + n}}
        for n in range(6)
    ]
    console.http.post(events.BATCH, json={"events": sent})

    console.open(f"/messages?meta=plan={markup('value')}")
    expect(page.locator("tbody tr")).to_have_count(1)
    page.locator("td .open").click()
    stays_text(page, *message, "tag", "value")

    console.open("/experiments")
    page.get_by_role("link", name=events.EXPERIMENT).click()
    stays_text(page, "event", "metric")
    treated = page.locator(".card").last.locator("tbody tr").last
    expect(treated).to_contain_text("+101")
    expect(treated).to_contain_text("Significant")
    expect(treated.get_by_role("img")).to_have_accessible_name("103, 95% interval 98.03 to 108")


def test_in_an_integration_that_is_connected_and_imported_from(console, page):
    console.open("/integrations")
    console.button("Connect a platform").click()
    with OpenAI() as platform:
        page.get_by_label("Platform", exact=False).last.select_option("openai")
        page.get_by_label("API key").fill(platform.key)
        page.get_by_label("Base URL").fill(platform.url)
        page.get_by_label("Name").fill(markup("integration"))
        console.button("Connect").click()
        console.button("Import").click()
        stays_text(page, "integration")
        page.get_by_label("At most").fill("3")
        page.keyboard.press("Enter")
        expect(page.get_by_text("Imported 3 traces.")).to_be_visible()
    console.open("/jobs")
    expect(page.locator("tbody tr")).to_contain_text("3 imported, 0 errors")


def test_inline_and_stored_images_show_and_a_remote_one_is_only_a_link(console, page):
    gif = base64.b64decode(PIXEL)
    digest = base64.b64encode(hashlib.sha256(gif).digest()).decode()
    declared = {"contentType": "image/gif", "contentLength": len(gif), "sha256Hash": digest}
    media = console.http.post("/api/public/media", json=declared | {"traceId": "t"}).json()
    headers = {"Content-Type": "image/gif", "x-amz-checksum-sha256": digest}
    httpx.put(media["uploadUrl"], content=gif, headers=headers, trust_env=False)
    console.http.patch(f"/api/public/media/{media['mediaId']}", json={"uploadHttpStatus": 200})

    with Listener(lambda request: Reply(gif)) as elsewhere:
        sources = [
            f"data:image/gif;base64,{PIXEL}",
            f"@@@langfuseMedia:type=image/gif|id={media['mediaId']}|source=bytes@@@",
            f"{elsewhere.url}/beacon.gif",
            "javascript:alert(1)",
        ]
        content = [{"type": "image_url", "image_url": {"url": url}} for url in sources]
        prompt = {"llm.prompt": [{"role": "user", "content": content}]}
        post_spans(console.http, recent_span("look", span_type="llm_call", attributes=prompt))
        console.open("/traces/t")

        pictures = page.locator(".turn img")
        expect(pictures).to_have_count(2)
        for picture in pictures.all():
            expect(picture).to_have_js_property("naturalWidth", 1)
        expect(page.locator(".turn a")).to_have_attribute("href", sources[2])
        assert elsewhere.connections == 0
