// One trace: its spans on the left, growing as they arrive, and the chosen one on the right.

import { get, path, remove } from "../core/api.js";
import { fill, h } from "../core/dom.js";
import { compact, count, duration, money } from "../core/format.js";
import { shortcuts } from "../core/keys.js";
import { coalesced, every, latest, sleep } from "../core/pacing.js";
import { go, remember } from "../core/router.js";
import { listen } from "../core/socket.js";
import { labelInSet } from "../labels/sets.js";
import {
  facts,
  header,
  liveIndicator,
  retitle,
  switcher,
  time,
  writeButton,
} from "../ui/controls.js";
import { confirmDelete } from "../ui/dialog.js";
import { empty, load } from "../ui/states.js";
import { graph } from "./graph.js";
import { lastList } from "./list.js";
import { filterLink, overviewPanel, scoresPanel, sessionPanel } from "./related.js";
import { spanPanel } from "./span-panel.js";
import { forest, matching } from "./span-tree.js";
import { isRunning, statusBadge } from "./status.js";
import { waterfall } from "./waterfall.js";

const REDRAW_GAP_MS = 100;
const REREAD_GAP_MS = 4000;
const SETTLE_MS = 80;
const VIEWS = [
  ["waterfall", "Waterfall"],
  ["graph", "Graph"],
];
const TABS = [
  ["span", "Span"],
  ["trace", "Trace"],
  ["scores", "Scores and evals"],
  ["session", "Session"],
];

function summary(trace) {
  const tags = Object.keys(trace.tags).map((tag) => filterLink("tag", tag));
  return facts([
    ["Status", statusBadge(trace)],
    ["Started", time(trace.start_time)],
    ["Duration", duration(trace.duration_ms)],
    ["Spans", count(trace.span_count)],
    ["Tokens", compact(trace.total_tokens)],
    ["Cost", money(trace.total_cost_usd)],
    ["User", filterLink("user_id", trace.user_id)],
    ["Session", filterLink("session_id", trace.session_id)],
    ["Environment", filterLink("environment", trace.environment)],
    ["Tags", tags.length ? h("span.row", tags) : null],
  ]);
}

function actions(id) {
  async function erase() {
    await remove(path`/api/traces/${id}`);
    go("/traces");
  }
  const ask = () =>
    confirmDelete("this trace", "Its labels, scores and results go with it.", erase);
  return [writeButton("Label", () => labelInSet(id)), writeButton("Delete", ask, "quiet")];
}

/** The span most worth reading first: the deepest failure, else the last model call. */
function telling(nodes) {
  const failed = nodes.findLast(({ span }) => span.status === "error");
  return (failed ?? nodes.findLast(({ span }) => span.span_type === "llm_call") ?? nodes[0])?.span;
}

export async function tracePage({ id, query, signal }) {
  const read = () => get(path`/v1/traces/${id}`, { bodies: false }, signal);
  let trace = await read();
  const spans = new Map(trace.spans.map((span) => [span.span_id, span]));
  let nodes = forest(trace.spans);
  let chosen = query.span ?? telling(nodes)?.span_id;
  let tab = TABS.find(([name]) => name === query.tab)?.[0] ?? (chosen ? "span" : "trace");

  const views = { waterfall: waterfall(choose), graph: graph(choose) };
  let view = query.view === "graph" ? views.graph : views.waterfall;
  const find = { type: "search", placeholder: "Find a span", "aria-label": "Find a span" };
  const search = h("input", { ...find, oninput: draw });
  const stage = h("div.stage");
  const strip = h("div.strip", summary(trace));
  const tabs = h("div.bar");
  const panel = h("div.stack.panel", { tabindex: 0, role: "region", "aria-label": "Details" });
  const nextSignal = latest(signal);
  const live = liveIndicator();
  const trail = [["Traces", lastList()]];
  const head = header(trace.name || id, { trail, beside: live.element, actions: actions(id) });

  function draw() {
    const shown = search.value ? matching(nodes, search.value) : nodes;
    const advice = nodes.length ? "None has that name, type or status." : "None has arrived.";
    if (!shown.length) return fill(stage, empty("No spans", advice));
    if (stage.firstChild !== view.element) fill(stage, view.element);
    view.draw(shown, chosen);
  }

  function showPanel() {
    const shown = nextSignal();
    const panels = {
      // A held arrow key passes over spans, and those are not fetched.
      span: () => sleep(SETTLE_MS).then(() => chosen && spanPanel(id, chosen, shown)),
      trace: () => overviewPanel(trace),
      scores: () => scoresPanel(trace, shown),
      session: () => sessionPanel(trace, shown),
    };
    load(panel, panels[tab], shown);
  }

  function showTab(name) {
    tab = name;
    remember({ tab: name === "span" ? null : name });
    showPanel();
  }

  function choose(spanId) {
    chosen = spanId;
    remember({ span: spanId });
    fill(tabs, switcher("Details", TABS, "span", showTab));
    showTab("span");
    draw();
  }

  function showView(name) {
    view = views[name];
    remember({ view: name === "graph" ? name : null });
    draw();
    view.reveal();
  }

  function rebuild() {
    nodes = forest([...spans.values()]);
    if (chosen === undefined && nodes.length) chosen = nodes[0].span.span_id;
    draw();
  }

  function absorb(span) {
    const before = spans.get(span.span_id);
    spans.set(span.span_id, span);
    const hasMoved = before?.status !== span.status || before.end_time !== span.end_time;
    if (hasMoved && span.span_id === chosen && tab === "span") showPanel();
  }

  // Frames move the waterfall at once. Totals, and whatever a frame left out, follow by HTTP.
  const redraw = coalesced(rebuild, REDRAW_GAP_MS, signal);
  async function reread() {
    trace = await read();
    trace.spans.forEach(absorb);
    retitle(head, trace.name || id);
    fill(strip, summary(trace));
    redraw();
  }
  const catchUp = coalesced(reread, REREAD_GAP_MS, signal);
  function onEvent({ span, trace_id, span_id, updates }) {
    if (span?.trace_id === id && !spans.has(span.span_id)) absorb(span);
    else if (trace_id === id && spans.has(span_id)) absorb({ ...spans.get(span_id), ...updates });
    else return;
    redraw();
    catchUp();
  }

  listen({ traceId: id, onEvent, catchUp, onState: live.onState }, signal);
  every(1000, () => nodes.some(({ span }) => isRunning(span)) && draw(), signal);
  const focusSpans = () => stage.querySelector("[role=tree]")?.focus();
  shortcuts({ Escape: () => location.assign(lastList()) }, signal);
  fill(tabs, switcher("Details", TABS, tab, showTab));
  draw();
  showPanel();
  requestAnimationFrame(() => {
    focusSpans();
    view.reveal();
  });
  const viewName = view === views.graph ? "graph" : "waterfall";
  return [
    head,
    strip,
    h("div.split", [
      h("section", h("div.bar", switcher("View", VIEWS, viewName, showView), search), stage),
      h("section", tabs, panel),
    ]),
  ];
}
