// Experiments, and each one's variants drawn with their intervals.

import { get, path } from "../core/api.js";
import { h } from "../core/dom.js";
import { count, NONE, number, percent, plural } from "../core/format.js";
import { latest } from "../core/pacing.js";
import { here, href } from "../core/router.js";
import { API } from "../core/session.js";
import { badge, card, header, time } from "../ui/controls.js";
import { filterBar, RANGE, rangeStart } from "../ui/filters.js";
import { intervalPlot } from "../ui/interval.js";
import { empty, load, notice } from "../ui/states.js";
import { pagedTable, table } from "../ui/table.js";
import { snippet } from "../ui/value.js";

const EXAMPLE = `curl ${API}api/v1/events -H "Authorization: Bearer $SECRET_KEY" \\
  -H 'Content-Type: application/json' -d '{"event_type": "plan_accepted",
  "unit_type": "user", "unit_id": "1", "timestamp": "2026-01-01T10:00:00Z",
  "experiments": [{"experiment_id": "550e8400-e29b-41d4-a716-446655440000",
                   "variant_id": "660e8400-e29b-41d4-a716-446655440001"}]}'`;
const SHARES = {
  list: "event_types",
  name: "event_type",
  value: "share",
  heading: "Share",
  format: (share) => percent(share, 1),
  formatGap: (gap) => `${(gap * 100).toFixed(1)} pts`,
};
const MEANS = {
  list: "metrics",
  name: "metric",
  value: "mean",
  heading: "Mean",
  format: number,
  formatGap: number,
};

export function experimentsPage({ signal }) {
  const region = h("div");
  const link = ({ experiment_id: id }) =>
    h("a.open.mono", { href: href(path`/experiments/${id}`) }, id);
  const columns = [
    ["Experiment", link, "text"],
    ["Variants", (row) => count(row.variant_ids.length), "number"],
    ["First seen", (row) => time(row.first_seen_at), "when"],
  ];
  async function fetchPage(cursor) {
    const page = await get("/api/v1/experiments", { cursor }, signal);
    return { rows: page.experiments, cursor: page.next_cursor };
  }
  const advice = "Name an experiment and a variant in your events, and they are compared here.";
  const whenEmpty = () => empty("No experiments yet", advice, snippet(EXAMPLE));
  pagedTable(region, { columns, fetchPage, whenEmpty }, signal);
  return [header("Experiments"), h("div.page", region)];
}

/** Variants have only UUIDs, so they go by letters in the order of those. */
function variantNames(variants) {
  const ids = variants.map((each) => each.variant_id).sort();
  const letter = (n) => String.fromCharCode(65 + (n % 26)) + (n < 26 ? "" : "2");
  return new Map(ids.map((id, index) => [id, `Variant ${letter(index)}`]));
}

function measureCard(kind, name, { variants, control }, names) {
  const rows = variants.flatMap(({ variant_id: id, [kind.list]: measures }) =>
    measures
      .filter((each) => each[kind.name] === name)
      .map((each) => ({ ...each, id, value: each[kind.value] })),
  );
  const ends = rows.flatMap((row) => row.interval ?? row.value);
  const margin = (Math.max(...ends) - Math.min(...ends)) * 0.05;
  const scale = [Math.min(...ends) - margin, Math.max(...ends) + margin];
  const mark = rows.find((row) => row.id === control)?.value;
  const span = (interval, format) =>
    interval ? interval.map((end) => format(end)).join(" to ") : NONE;
  function plot({ value, interval, difference }) {
    const label = `${kind.format(value)}, 95% interval ${span(interval, kind.format)}`;
    return intervalPlot({
      value,
      interval,
      scale,
      mark,
      label,
      tone: difference?.significant ? "busy" : "plain",
    });
  }
  function gap({ id, difference }) {
    if (!difference) return h("span.muted", id === control ? "Control" : NONE);
    const signed = (difference.value > 0 ? "+" : "") + kind.formatGap(difference.value);
    return h("span.row", [
      signed,
      h("span.muted", `(${span(difference.interval, kind.formatGap)})`),
      difference.significant && badge("running", "Significant"),
    ]);
  }
  const columns = [
    ["Variant", (row) => names.get(row.id), "when"],
    ["Units", (row) => count(row.units), "number narrow"],
    [kind.heading, (row) => kind.format(row.value), "number narrow"],
    ["95% interval", (row) => span(row.interval, kind.format), "muted bounds"],
    ["", plot, "plot"],
    ["Difference from the control", gap, "gap"],
  ];
  return card(name, table(columns, rows));
}

function resultsView(results) {
  const { variants, control, excluded_units: excluded } = results;
  if (!variants.length) return empty("No events", "None in this time range names the experiment.");
  const names = variantNames(variants);
  const asControl = (id) => ({ href: href(here().route, { ...here().query, control: id }) });
  const columns = [
    ["Variant", (row) => names.get(row.variant_id), "when"],
    ["Id", (row) => h("code", row.variant_id), "text"],
    ["Units", (row) => count(row.units), "number"],
    ["Events", (row) => count(row.events), "number"],
    [
      "Role",
      ({ variant_id: id }) =>
        id === control ? badge("control") : h("a", asControl(id), "Make control"),
    ],
  ];
  function section(title, kind) {
    const measured = new Set(
      variants.flatMap((each) => each[kind.list].map((one) => one[kind.name])),
    );
    return (
      measured.size > 0 && [
        h("h3", title),
        [...measured].map((name) => measureCard(kind, name, results, names)),
      ]
    );
  }
  const crossed = `${plural(excluded.count, "unit")} seen in several variants counted in none.`;
  return [
    table(columns, variants),
    excluded.count > 0 && notice("warn", crossed),
    section("Share of units with each event", SHARES),
    section("Mean of each metric, by unit", MEANS),
    h("p.muted", [
      "The dashed line is the control. A difference is significant if its interval leaves out zero. ",
      "Nothing corrects for comparing many measures, or for looking repeatedly.",
    ]),
  ];
}

export function experimentPage({ id, signal }) {
  const region = h("div.stack");
  const nextSignal = latest(signal);
  function show() {
    const shown = nextSignal();
    const { control, range } = here().query;
    const read = () =>
      get(path`/api/v1/experiments/${id}/results`, { control, since: rangeStart(range) }, shown);
    load(region, () => read().then(resultsView), shown);
  }
  show();
  const trail = [["Experiments", "#/experiments"]];
  return [header(id, { trail, actions: filterBar([RANGE], show, signal) }), h("div.page", region)];
}
