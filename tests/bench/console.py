"""How smoothly the console shows a 3,000-span trace: `python -m tests.bench.console`."""

import shutil
import statistics
import tempfile
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

from tests.browser.console import Console, recent_span, wait_until_listed
from tests.support.sdk_payloads import post_spans
from tests.support.stack import stack_under_test

SPANS = 3000
SCROLL = """async () => {
  const scroller = document.querySelector(".scroller");
  const frames = [];
  let last = await new Promise(requestAnimationFrame);
  for (let frame = 0; frame < 300; frame++) {
    scroller.scrollTop += 120;
    const now = await new Promise(requestAnimationFrame);
    frames.push(now - last);
    last = now;
  }
  return frames;
}"""


def send_trace(http):
    root = recent_span("s0")
    for first in range(0, SPANS, 500):
        spans = [
            root
            | {"span_id": f"s{n}", "parent_span_id": f"s{n // 10}" if n else None}
            | {"start_time": root["start_time"] + n / SPANS, "attributes": {"input": "x" * 1000}}
            for n in range(first, first + 500)
        ]
        post_spans(http, *spans).raise_for_status()
    wait_until_listed(http, 1)


def main():
    with (
        tempfile.TemporaryDirectory() as folder,
        stack_under_test(Path(folder)) as stack,
        sync_playwright() as playwright,
    ):
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1360, "height": 820})
        console = Console(page, stack.new_workspace())
        send_trace(console.http)
        console.open("/jobs")
        started = time.perf_counter()
        console.open("/traces/t")
        page.wait_for_selector(".span-row")
        print(f"First rows after {time.perf_counter() - started:.2f} s")
        for view in ("Waterfall", "Graph"):
            console.button(view).click()
            page.wait_for_selector(".panel h2")
            marks = statistics.quantiles(page.evaluate(SCROLL), n=20)
            print(f"{view}: median frame {marks[9]:.1f} ms, 95th percentile {marks[18]:.1f} ms")


if __name__ == "__main__":
    main()
