// What surrounds a trace: its own fields, its scores and eval results, and its session.

import { get, path } from "../core/api.js";
import { h } from "../core/dom.js";
import { duration, number } from "../core/format.js";
import { href } from "../core/router.js";
import { facts, time, verdict } from "../ui/controls.js";
import { empty } from "../ui/states.js";
import { table } from "../ui/table.js";
import { valueSection } from "../ui/value.js";
import { traceHref } from "./list.js";
import { statusBadge } from "./status.js";

const MOST = 100;

export function filterLink(name, value) {
  return value && h("a", { href: href("/traces", { [name]: value }) }, value);
}

export function overviewPanel(trace) {
  return [
    facts([
      ["Trace id", h("code", trace.trace_id)],
      ["Source", filterLink("source", trace.source)],
    ]),
    valueSection("Input", trace.input ?? trace.input_preview),
    valueSection("Output", trace.output ?? trace.output_preview),
    valueSection("Metadata", trace.metadata),
  ];
}

export async function scoresPanel(trace, signal) {
  const id = trace.trace_id;
  const [{ data: scores, meta }, { executions }] = await Promise.all([
    get("/api/public/v2/scores", { traceId: id, limit: MOST, fields: "score" }, signal),
    get(path`/api/traces/${id}/executions`, {}, signal),
  ]);
  if (!scores.length && !executions.length) {
    return empty("No scores or eval results", "Send a score from an SDK, or run an eval.");
  }
  const spanName = (span) => trace.spans.find((each) => each.span_id === span)?.name ?? span;
  const target = ({ observationId: span }) =>
    span ? h("a", { href: traceHref(id, { span }) }, spanName(span)) : "The trace";
  const results = [
    [
      "Eval",
      (row) => h("a.open", { href: href(path`/evals/${row.eval_id}`) }, row.eval_name),
      "name",
    ],
    ["Result", verdict],
    ["Reason", (row) => row.error ?? row.reason, "wrap"],
  ];
  const scored = [
    ["Score", (row) => row.name, "name"],
    ["Value", (row) => row.stringValue ?? number(row.value), "name"],
    ["Of", target, "name"],
    ["Comment", (row) => row.comment, "wrap"],
  ];
  return [
    executions.length > 0 && [h("h3", "Eval results"), table(results, executions)],
    scores.length > 0 && [h("h3", "Scores"), table(scored, scores)],
    meta.totalItems > MOST && h("p.muted", `These are the newest ${MOST} scores.`),
  ];
}

export async function sessionPanel({ session_id, trace_id }, signal) {
  if (!session_id) return empty("No session", "Traces that share a session id are listed here.");
  const { traces, next_cursor } = await get("/v1/traces", { session_id, limit: MOST }, signal);
  function name(row) {
    const label = row.name || row.trace_id;
    if (row.trace_id === trace_id) return h("strong", { "aria-current": true }, label);
    return h("a.open", { href: traceHref(row.trace_id, { tab: "session" }) }, label);
  }
  const columns = [
    ["Started", (row) => time(row.start_time), "when"],
    ["Name", name, "name"],
    ["Status", statusBadge],
    ["Input", (row) => row.input_preview, "text"],
    ["Duration", (row) => duration(row.duration_ms), "number"],
  ];
  const rest = next_cursor && h("p", "Older ones are under ", filterLink("session_id", session_id));
  return [table(columns, traces.reverse()), rest];
}
