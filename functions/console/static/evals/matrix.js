// A set's traces against its evals, to see where an eval and a label disagree.

import { get, path } from "../core/api.js";
import { fill, h } from "../core/dom.js";
import { count, duration, percent } from "../core/format.js";
import { latest } from "../core/pacing.js";
import { here, href, remember } from "../core/router.js";
import { RATING_FILTER, readSet, setFrame, setRoute } from "../labels/sets.js";
import { badge, button, card, facts, time, verdict } from "../ui/controls.js";
import { dayEnd, dayStart, filterBar } from "../ui/filters.js";
import { icon } from "../ui/icons.js";
import { empty } from "../ui/states.js";
import { pagedTable } from "../ui/table.js";
import { openExecution } from "./execution.js";

const MOST_COMPARED = 20;
const FIRST_COMPARED = 4;
const FILTERS = [
  {
    name: "filter",
    label: "Rows",
    choices: [
      ["", "All rows"],
      ["contradictions_only", "Contradictions only"],
      ["errors_only", "Errors only"],
    ],
  },
  RATING_FILTER,
  { name: "from", label: "From", type: "date" },
  { name: "to", label: "To", type: "date" },
];

function figures({ per_eval, partial }) {
  const cards = Object.entries(per_eval).map(([id, each]) => {
    const numbers = facts([
      ["Agreement", percent(each.accuracy)],
      ["Contradictions", count(each.contradiction_count)],
      ["Errors", count(each.error_count)],
      ["Mean time", duration(each.avg_execution_time_ms)],
    ]);
    return card(
      h("a", { href: href(path`/evals/${id}`) }, each.eval_name),
      h("div.stack", numbers),
    );
  });
  return [cards, partial && h("p.muted", "Of unlabelled traces, these count only the newest.")];
}

function predictionView(prediction) {
  if (!prediction) return h("span.muted", "Not run");
  const flag =
    prediction.is_contradiction && h("span.row.contradiction", icon("alert"), "Contradicts");
  return [verdict(prediction), flag];
}

export async function matrixPage({ id, query, signal }) {
  const set = await readSet(id, signal);
  if (!set.evals.length) {
    const start = h("a.button.primary", { href: href(`${setRoute(id)}/evals`) }, "Make an eval");
    const advice = "The matrix sets each eval's results beside your labels.";
    return [setFrame(set), h("div.page", empty("No evals to compare", advice, start))];
  }
  const asked = set.evals.filter((each) => query.evals?.split(",").includes(each.id));
  const chosen = new Set(asked.length ? asked : set.evals.slice(0, FIRST_COMPARED));
  const stats = h("div.cards");
  const region = h("div.matrix");
  const nextSignal = latest(signal);

  function drill(traceId, of) {
    openExecution({ traceId, evalId: of?.id, setId: id, title: of?.name ?? "Label" }, signal);
  }

  function show() {
    const shown = nextSignal();
    const compared = set.evals.filter((each) => chosen.has(each)).slice(0, MOST_COMPARED);
    if (!compared.length) {
      fill(stats);
      return fill(region, empty("No eval is chosen", "Tick one or more to compare."));
    }
    const cell = (content, row, of, kind = "bare") =>
      button(content, () => drill(row.trace_id, of), { kind });
    const label = ({ human_feedback: given }) =>
      given ? badge(given.rating) : h("span.muted", "None");
    const columns = [
      ["Started", (row) => time(row.trace_summary.timestamp), "when"],
      ["Input", (row) => row.trace_summary.input_preview, "text"],
      ["Output", (row) => row.trace_summary.output_preview, "text muted"],
      ["Label", (row) => cell(label(row), row, null, "bare open")],
      ...compared.map((of) => [
        of.name,
        (row) => cell(predictionView(row.predictions[of.id]), row, of),
        "cell",
      ]),
    ];
    async function fetchPage(cursor) {
      const { filter, rating, from, to } = here().query;
      const dates = { date_from: dayStart(from), date_to: dayEnd(to) };
      const eval_ids = compared.map((each) => each.id).join();
      const wanted = { eval_ids, filter, rating, ...dates, cursor };
      const page = await get(path`/api/eval-sets/${id}/matrix`, wanted, shown);
      fill(stats, figures(page.stats));
      return { rows: page.rows, cursor: page.next_cursor };
    }
    const whenEmpty = () => empty("No row matches", "No trace in this set fits these filters.");
    pagedTable(region, { columns, fetchPage, whenEmpty }, shown);
  }

  const ticks = set.evals.map((each) => {
    function onchange() {
      if (!chosen.delete(each)) chosen.add(each);
      remember({ evals: [...chosen].map((one) => one.id).join() });
      show();
    }
    const tick = h("input", { type: "checkbox", checked: chosen.has(each), onchange });
    return h("label.tick", tick, h("span.clip", each.name));
  });
  show();
  if (query.trace)
    drill(
      query.trace,
      set.evals.find((each) => each.id === query.cell),
    );
  const bar = filterBar(FILTERS, show, signal);
  bar.append(...ticks);
  return [setFrame(set), h("div.page", bar, stats, region)];
}
