// The live list of traces, under their totals over time.

import { get, path } from "../core/api.js";
import { fill, h } from "../core/dom.js";
import { compact, count, duration, minute, money } from "../core/format.js";
import { coalesced, latest } from "../core/pacing.js";
import { go, here, href } from "../core/router.js";
import { listen } from "../core/socket.js";
import { header, liveIndicator, time } from "../ui/controls.js";
import { filterBar, RANGE, rangeStart } from "../ui/filters.js";
import { empty, load } from "../ui/states.js";
import { pagedTable } from "../ui/table.js";
import { charts } from "./charts.js";
import { onboarding } from "./onboarding.js";
import { statusBadge } from "./status.js";

const LIST_GAP_MS = 2000;
const CHART_GAP_MS = 15_000;
const SOURCES = ["langfuse", "otlp", "beacon", "langsmith", "openai"];
const FILTERS = [
  { name: "q", label: "Search names, ids and previews", type: "search" },
  RANGE,
  {
    name: "status",
    label: "Status",
    choices: [
      ["", "Any status"],
      ["ok", "OK"],
      ["error", "Error"],
      ["unset", "Running or unset"],
    ],
  },
  { name: "source", label: "Source", choices: [["", "Any source"], ...SOURCES.map((s) => [s, s])] },
  { name: "user_id", label: "User" },
  { name: "session_id", label: "Session" },
  { name: "tag", label: "Tag" },
  { name: "environment", label: "Environment" },
];

let lastQuery = {};

/** The list as it was last filtered. */
export const lastList = () => href("/traces", lastQuery);
export const traceHref = (id, query) => href(path`/traces/${id}`, query);

const COLUMNS = [
  ["Started", (row) => time(row.start_time), "when"],
  [
    "Name",
    (row) => h("a.open", { href: traceHref(row.trace_id) }, row.name || row.trace_id),
    "name",
  ],
  ["Status", statusBadge],
  ["Input", (row) => row.input_preview, "text"],
  ["Output", (row) => row.output_preview, "text muted"],
  ["Spans", (row) => count(row.span_count), "number"],
  ["Duration", (row) => duration(row.duration_ms), "number"],
  ["Tokens", (row) => compact(row.total_tokens), "number"],
  ["Cost", (row) => money(row.total_cost_usd), "number"],
];

function wanted() {
  const { range, ...query } = here().query;
  return { since: rangeStart(range), ...query };
}

async function fetchPage(cursor, signal) {
  const page = await get("/v1/traces", { ...wanted(), cursor }, signal);
  return { rows: page.traces, cursor: page.next_cursor };
}

/** A fresh first page, and after it the older rows already loaded, if the two join up. */
function joined(fresh, shown) {
  const last = shown.rows.findIndex((row) => row.trace_id === fresh.rows.at(-1)?.trace_id);
  if (last < 0 || !fresh.cursor) return fresh;
  const ids = new Set(fresh.rows.map((row) => row.trace_id));
  const older = shown.rows.slice(last + 1).filter((row) => !ids.has(row.trace_id));
  return { rows: [...fresh.rows, ...older], cursor: shown.cursor };
}

function zoomChip({ since, until, ...rest }) {
  if (!Number(since) || !Number(until)) return null;
  const link = { href: href("/traces", rest), title: "Show the whole range" };
  return h("a.button", link, `${minute(Number(since))} to ${minute(Number(until))} ✕`);
}

export function tracesPage({ query, signal }) {
  const chart = h("div.charts");
  const region = h("div");
  const live = liveIndicator();
  const nextSignal = latest(signal);
  const guide = onboarding();
  let view;

  function whenEmpty() {
    if (!Object.keys(here().query).length) return guide;
    const clear = h("a.button", { href: "#/traces" }, "Clear filters");
    return empty("No trace matches", "New traces that match will appear here.", clear);
  }

  function show() {
    const shown = nextSignal();
    lastQuery = here().query;
    const zoom = (since, until) => go("/traces", { ...here().query, since, until });
    let counted = 0;
    async function drawChart() {
      const totals = await get("/v1/totals", wanted(), shown);
      counted = totals.complete
        ? totals.buckets.reduce((sum, each) => sum + each.traces, 0)
        : Infinity;
      return charts(totals, zoom);
    }
    const redrawChart = async () => fill(chart, await drawChart());
    const refreshChart = coalesced(redrawChart, CHART_GAP_MS, shown);
    const source = { columns: COLUMNS, fetchPage: (cursor) => fetchPage(cursor, shown), whenEmpty };
    const list = pagedTable(region, source, shown);
    async function freshen(page) {
      const fresh = joined(await fetchPage(null, shown), page);
      // A chart that counts fewer traces than the list shows would look wrong, so it cannot wait.
      if (counted < fresh.rows.length) await redrawChart();
      else if (JSON.stringify(fresh) !== JSON.stringify(page)) refreshChart();
      return fresh;
    }
    load(chart, drawChart, shown);
    view = { refresh: coalesced(() => list.update(freshen), LIST_GAP_MS, shown) };
  }

  // On AWS a push can outrun the list's index, so each is followed by a second look.
  let secondLook;
  function onEvent() {
    view.refresh();
    clearTimeout(secondLook);
    secondLook = setTimeout(() => view.refresh(), LIST_GAP_MS);
  }

  show();
  listen({ onEvent, catchUp: () => view.refresh(), onState: live.onState }, signal);
  return [
    header("Traces", { beside: live.element, actions: zoomChip(query) }),
    h("div.page.traces", filterBar(FILTERS, show, signal), chart, region),
  ];
}
