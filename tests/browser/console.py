"""What the browser tests do again and again."""

import time

from tests.support.generating import send_answers
from tests.support.sdk_payloads import beacon_span
from tests.support.stack import eventually

RECORD_CONNECTIONS = """
window.opened = [];
for (const name of ["WebSocket", "EventSource"]) {
  window[name] = new Proxy(window[name], {
    construct(Real, given) {
      opened.push(new Real(...given));
      return opened.at(-1);
    },
  });
}
"""


class Console:
    """A page that is signed in to a workspace by the time it first opens a route."""

    def __init__(self, page, workspace):
        self.page, self.workspace, self.http = page, workspace, workspace.http
        self.url = f"{workspace.url}/console"
        page.add_init_script(RECORD_CONNECTIONS)

    def open(self, route, token=None):
        if self.page.url == "about:blank":
            token = token or self.http.post("/api/auth/token").json()["token"]
            self.page.goto(f"{self.url}#token={token}")
            self.page.wait_for_selector("main")
        self.page.goto(f"{self.url}#{route}")

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def set_hidden(self, hidden):
        """Headless Chromium never hides a tab by itself."""
        self.page.evaluate(
            """(value) => {
              Object.defineProperty(document, "hidden", { value, configurable: true });
              document.dispatchEvent(new Event("visibilitychange"));
            }""",
            hidden,
        )

    def open_connections(self):
        return self.page.evaluate(
            "opened.filter((each) => each.readyState < 2).map((each) => each.constructor.name)"
        )


def recent_span(span_id, **fields):
    now = time.time()
    return beacon_span(span_id, **{"start_time": now - 1, "end_time": now} | fields)


def wait_until_listed(http, count):
    eventually(lambda: len(http.get("/v1/traces?limit=200").json()["traces"]) == count, timeout=60)


def set_to_label(http, count, minimum=5):
    """The id of a new set, and the rating that each of `count` listed traces deserves."""
    ratings = send_answers(http, count)
    wait_until_listed(http, count)
    made = http.post("/api/eval-sets", json={"name": "Helpful", "minimum_examples": minimum})
    return made.json()["id"], ratings


def labels_in(http, set_id):
    query = {"eval_set_id": set_id, "has_feedback": True}
    traces = http.get("/api/traces", params=query).json()["traces"]
    return {each["id"]: (each["feedback"]["rating"], each["feedback"]["notes"]) for each in traces}


def use_provider(workspace_id, url, key):
    """Runs in the stack's operator process."""
    from spanloom.domain.providers import ProviderName
    from spanloom.services import providers

    providers.save(workspace_id, ProviderName.OPENAI, api_key=key, base_url=url, model=None)
