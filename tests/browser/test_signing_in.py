"""Keys, links, expired tokens, and a console that is served under a stage."""

import subprocess
import sys
from unittest import mock

import httpx
from playwright.sync_api import expect

from spanloom.domain.workspaces import Caller
from spanloom.services import access, tokens
from tests.browser.console import labels_in, recent_span, set_to_label
from tests.support.listener import Listener, Reply
from tests.support.sdk_payloads import post_spans


def expired_token(workspace_id):
    """Runs in the stack's operator process."""
    caller = Caller(access.workspace(workspace_id), access.list_keys(workspace_id)[0])
    with mock.patch.object(tokens, "LIFE_SECONDS", -1):
        return tokens.issue(caller).text


def sign_in(page, key):
    page.get_by_label("Secret key").fill(key)
    page.keyboard.press("Enter")


def test_a_key_signs_in_to_the_page_asked_for_and_is_not_stored(page, workspace, new_workspace):
    page.goto(f"{workspace.url}/console#/jobs")
    sign_in(page, "sk-lf-wrong")
    expect(page.get_by_role("alert")).to_contain_text("key")
    sign_in(page, new_workspace("ingest", workspace.name).secret_key)
    expect(page.get_by_role("alert")).to_contain_text("That key can only send")
    sign_in(page, workspace.secret_key)

    expect(page.get_by_text("No jobs")).to_be_visible()
    assert workspace.secret_key not in page.evaluate(
        "JSON.stringify([localStorage, sessionStorage])"
    )
    page.get_by_label("Sign out").click()
    expect(page.get_by_text("Sign in to Spanloom")).to_be_visible()


def test_the_printed_link_signs_in_and_leaves_the_address_bar(page, stack, new_workspace):
    reader = new_workspace("read")
    command = [sys.executable, "-m", "spanloom", "console", "--read-only", *stack.cli_args]
    link = subprocess.check_output([*command, "--workspace", reader.name], text=True)
    page.goto(link.strip())

    expect(page.locator(".workspace")).to_have_text(f"{reader.name}Read-only")
    assert page.url == f"{reader.url}/console#/traces"
    page.get_by_role("link", name="Labelling").click()
    expect(page.get_by_role("button", name="New eval set")).to_be_disabled()


def test_an_expired_token_asks_for_the_key_and_loses_no_label(console, page, stack):
    set_id, _ = set_to_label(console.http, 1)
    console.open(f"/sets/{set_id}")
    expect(page.locator(".reading h2")).to_have_text("t000")

    def expire():
        token = stack.call(expired_token, console.workspace.workspace_id)
        page.evaluate(
            """async (token) => {
              const boot = document.querySelector("script").src;
              (await import(new URL("core/session.js", boot))).session().token = token;
            }""",
            token,
        )

    expire()
    page.keyboard.press("1")
    expect(page.get_by_role("dialog")).to_contain_text("Your session has expired")
    assert labels_in(console.http, set_id) == {}
    sign_in(page, console.workspace.secret_key)
    expect(page.get_by_text("All saved")).to_be_visible()
    assert labels_in(console.http, set_id) == {"t000": ("positive", None)}

    expire()  # The page has the key now, and renews unasked.
    page.get_by_role("link", name="Traces", exact=True).click()
    expect(page.get_by_role("link", name="t000")).to_be_visible()
    expect(page.locator(".live")).to_have_text("Live")


def test_everything_stays_under_a_stage_prefix(page, workspace):
    def gateway(request):
        if not request.path.startswith("/prod/"):
            return Reply(status=404)
        sent = {name: request.headers.get(name) for name in ("Authorization", "Content-Type")}
        reply = upstream.request(
            request.method,
            request.path.removeprefix("/prod"),
            headers={name: value for name, value in sent.items() if value},
            content=request.body,
        )
        kept = {k: v for k, v in reply.headers.items() if k not in ("content-length", "date")}
        return Reply(reply.content, reply.status_code, kept)

    post_spans(workspace.http, recent_span("under a stage"))
    upstream = httpx.Client(base_url=workspace.url, trust_env=False, timeout=60)
    with upstream, Listener(gateway) as proxy:
        page.goto(f"{proxy.url}/prod/")
        sign_in(page, workspace.secret_key)
        page.get_by_role("link", name="under a stage").click()
        expect(page.locator(".panel h2")).to_have_text("under a stage")
        assert page.url == f"{proxy.url}/prod/console#/traces/t"

        page.get_by_role("button", name="Label").click()
        page.get_by_label("Name").fill("Good")
        with page.expect_response(lambda reply: "/stream?" in reply.url and reply.ok):
            page.keyboard.press("Enter")
        page.close()
    assert [each.path for each in proxy.received if not each.path.startswith("/prod/")] == []
