// All that one eval made of one trace, beside the trace itself.

import { get, nullIfMissing, path } from "../core/api.js";
import { h } from "../core/dom.js";
import { duration } from "../core/format.js";
import { href } from "../core/router.js";
import { setRoute } from "../labels/sets.js";
import { transcript } from "../labels/transcript.js";
import { traceHref } from "../traces/list.js";
import { badge, facts, time, verdict } from "../ui/controls.js";
import { openDrawer } from "../ui/dialog.js";
import { notice } from "../ui/states.js";
import { valueSection } from "../ui/value.js";

/** Without `evalId` it shows the trace and its label alone. */
export function openExecution({ traceId, evalId, setId, title }, signal) {
  async function render() {
    const [run, trace] = await Promise.all([
      evalId &&
        get(path`/api/eval-executions/${traceId}/${evalId}`, {}, signal).catch(nullIfMissing),
      get(path`/api/traces/${traceId}`, { eval_set_id: setId }, signal),
    ]);
    return [
      facts([
        ["Label", trace.feedback ? badge(trace.feedback.rating) : "None"],
        ["Eval", run && verdict(run)],
        ["Took", duration(run?.execution_time_ms)],
        ["Ran", time(run?.executed_at)],
      ]),
      evalId && !run && notice("warn", "The eval's present code has not run on this trace."),
      run?.is_contradiction && notice("warn", "The eval contradicts the label."),
      run?.error != null && notice("bad", run.error),
      valueSection("Reason", run?.reason),
      valueSection("Note on the label", trace.feedback?.notes),
      valueSection("Printed", run?.stdout),
      valueSection("Printed to stderr", run?.stderr),
      h("div.row", [
        h("a.button", { href: traceHref(traceId) }, "Open the trace"),
        h("a.button", { href: href(setRoute(setId), { trace: traceId }) }, "Change the label"),
      ]),
      h("hr"),
      transcript(trace),
    ];
  }
  openDrawer(title, render, { trace: traceId, cell: evalId }, signal);
}
