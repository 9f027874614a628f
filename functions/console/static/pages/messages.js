// Activity messages: a log of what the application did.

import { get, path } from "../core/api.js";
import { h } from "../core/dom.js";
import { asText, duration, sentence } from "../core/format.js";
import { latest } from "../core/pacing.js";
import { here, href } from "../core/router.js";
import { API } from "../core/session.js";
import { badge, button, facts, header, time } from "../ui/controls.js";
import { openDrawer } from "../ui/dialog.js";
import { filterBar, RANGE, rangeStart } from "../ui/filters.js";
import { empty } from "../ui/states.js";
import { pagedTable } from "../ui/table.js";
import { snippet, valueSection } from "../ui/value.js";

const choices = (any, names) => [["", any], ...names.map((name) => [name, sentence(name)])];
const FILTERS = [
  { name: "stream", label: "Stream" },
  { name: "type", label: "Type" },
  { name: "tag", label: "Tag" },
  { name: "meta", label: "key=value" },
  {
    name: "level",
    label: "Level",
    choices: choices("Any level", ["debug", "info", "warn", "error", "fatal"]),
  },
  {
    name: "durationStatus",
    label: "Duration",
    choices: choices("Any duration", ["open", "completed", "failed"]),
  },
  RANGE,
];
const EXAMPLE = `curl ${API}api/v1/messages -H "Authorization: Bearer $SECRET_KEY" \\
  -H 'Content-Type: application/json' -d '{"stream": "billing", "type": "invoice.sent"}'`;

function timing({ durationStatus: status, durationMs: ms }) {
  return status && h("span.row", badge(status), ms != null && duration(ms));
}

function details(message) {
  const tags = message.tags.map((tag) => h("a", { href: href("/messages", { tag }) }, tag));
  return [
    facts([
      ["Level", badge(message.level)],
      ["Stream", message.stream],
      ["Type", message.type],
      ["Time", time(message.timestamp)],
      ["Duration", timing(message)],
      ["Tags", tags.length ? h("span.row", tags) : null],
      ["Id", h("code", message.id)],
      ["Source event id", message.sourceEventId],
    ]),
    valueSection("Body", message.body),
    valueSection("Completion", message.completionBody),
    valueSection("Metadata", message.metadata),
  ];
}

function wanted() {
  const { range, meta, open: _open, ...query } = here().query;
  const [key, ...value] = meta?.split("=") ?? [];
  return { ...query, from: rangeStart(range), [`meta.${key}`]: value.join("=") };
}

export function messagesPage({ query, signal }) {
  const region = h("div");
  const nextSignal = latest(signal);

  function open(id) {
    const render = () => get(path`/api/v1/messages/${id}`, {}, signal).then(details);
    openDrawer("Message", render, { open: id }, signal);
  }

  const columns = [
    ["Time", (row) => time(row.timestamp), "when"],
    ["Level", (row) => badge(row.level)],
    ["Stream", (row) => button(row.stream, () => open(row.id), { kind: "bare open" }), "name"],
    ["Type", (row) => row.type, "name"],
    ["Body", (row) => asText(row.body ?? "").slice(0, 300), "text muted"],
    ["Duration", timing],
  ];

  function whenEmpty() {
    if (Object.keys(here().query).length) {
      const clear = h("a.button", { href: "#/messages" }, "Clear filters");
      return empty("No message matches", "Stream, type and tag must match exactly.", clear);
    }
    return empty(
      "No messages yet",
      "Log what your application did, beside its traces.",
      snippet(EXAMPLE),
    );
  }

  function show() {
    const shown = nextSignal();
    async function fetchPage(cursor) {
      const page = await get("/api/v1/messages", { ...wanted(), cursor }, shown);
      return { rows: page.items, cursor: page.nextCursor };
    }
    pagedTable(region, { columns, fetchPage, whenEmpty }, shown);
  }

  show();
  if (query.open) open(query.open);
  return [
    header("Messages", { actions: button("Refresh", show) }),
    h("div.page", filterBar(FILTERS, show, signal), region),
  ];
}
