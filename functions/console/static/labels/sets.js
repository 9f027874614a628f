// Eval sets: the list, the frame that a set's pages share, and a set's labels.

import { get, patch, path, post, remove } from "../core/api.js";
import { h } from "../core/dom.js";
import { count, sentence } from "../core/format.js";
import { go, here, href, reshow } from "../core/router.js";
import { badge, field, header, select, time, writeButton } from "../ui/controls.js";
import { confirmDelete, formDialog } from "../ui/dialog.js";
import { filterBar } from "../ui/filters.js";
import { empty } from "../ui/states.js";
import { pagedTable, table } from "../ui/table.js";

export const RATINGS = ["positive", "negative", "neutral"];
export const RATING_FILTER = {
  name: "rating",
  label: "Label",
  choices: [["", "Any label"], ...RATINGS.map((rating) => [rating, sentence(rating)])],
};
const TABS = [
  ["", "Label"],
  ["/labels", "Review"],
  ["/evals", "Evals"],
  ["/matrix", "Matrix"],
];

export const setRoute = (id) => path`/sets/${id}`;
export const readSet = (id, signal) => get(path`/api/eval-sets/${id}`, {}, signal);

/** What a set still needs before an eval can be generated, or null. */
export function lacking({ stats, minimum_examples }) {
  const short = minimum_examples - stats.total_count;
  if (short > 0) return `${count(short)} more to reach the minimum`;
  const absent = ["positive", "negative"].find((rating) => !stats[`${rating}_count`]);
  return absent ? `It needs a ${absent} label` : null;
}

export function meter({ stats, minimum_examples }) {
  const whole = Math.max(stats.total_count, minimum_examples);
  const part = (rating) => h(`i.${rating}`, { vars: { share: stats[`${rating}_count`] / whole } });
  const aria = {
    role: "progressbar",
    "aria-label": "Labels towards the minimum",
    "aria-valuenow": Math.min(stats.total_count, minimum_examples),
    "aria-valuemax": minimum_examples,
  };
  return h("div.meter", aria, RATINGS.map(part));
}

function setDialog(title, label, set, save) {
  const name = h("input", { name: "name", required: true, maxlength: 200, value: set.name });
  const about = h("textarea", { name: "description", maxlength: 2000, value: set.description });
  const least = { name: "least", type: "number", min: 1, required: true };
  const fields = [
    field("Name", name, "One question for each set, such as “Did it resolve the request?”"),
    field("Description", about, "Shown to whoever labels."),
    field("Minimum labels", h("input", { ...least, value: set.minimum_examples ?? 5 }), [
      "An eval can be generated from this many. Scoring it on unseen labels takes 10, ",
      "or 20 with a model.",
    ]),
  ];
  formDialog(title, fields, label, ({ name, description, least }) =>
    save({ name, description: description || null, minimum_examples: Number(least) }),
  );
}

function newSet(query) {
  setDialog("New eval set", "Create", {}, async (body) => {
    go(setRoute((await post("/api/eval-sets", body)).id), query);
  });
}

export async function labelInSet(trace) {
  const { eval_sets: sets } = await get("/api/eval-sets");
  if (!sets.length) return newSet({ trace });
  const choices = sets.map((set) => [set.id, set.name]);
  const which = field("Eval set", select(choices, { name: "id" }));
  formDialog("Label this trace", which, "Continue", ({ id }) => go(setRoute(id), { trace }));
}

/** The title and tabs above each of a set's pages. */
export function setFrame(set) {
  const api = path`/api/eval-sets/${set.id}`;
  async function save(body) {
    await patch(api, body);
    reshow();
  }
  async function erase() {
    await remove(api);
    go("/sets");
  }
  const ask = () =>
    confirmDelete(set.name, "Its labels go with it. Its evals and traces stay.", erase);
  const actions = [
    writeButton("Edit", () => setDialog("Edit the set", "Save", set, save), "quiet"),
    writeButton("Delete", ask, "quiet"),
  ];
  const links = TABS.map(([suffix, label]) => {
    const route = setRoute(set.id) + suffix;
    return h(
      "a",
      { href: href(route), "aria-current": route === here().route ? "page" : null },
      label,
    );
  });
  return [
    header(set.name, { trail: [["Labelling", "#/sets"]], actions }),
    h("nav.tabs", { "aria-label": "Eval set" }, links),
  ];
}

export async function setsPage({ signal }) {
  const { eval_sets: sets } = await get("/api/eval-sets", {}, signal);
  const create = () => writeButton("New eval set", () => newSet(), "primary");
  const columns = [
    ["Eval set", (set) => h("a.open", { href: href(setRoute(set.id)) }, set.name), "name"],
    ["Description", (set) => set.description, "text muted"],
    ["Progress", meter, "progress"],
    ...RATINGS.map((name) => [
      sentence(name),
      (set) => count(set.stats[`${name}_count`]),
      "number",
    ]),
    ["Minimum", (set) => count(set.minimum_examples), "number"],
    ["Evals", (set) => count(set.eval_count), "number"],
    ["Updated", (set) => time(set.last_updated), "when"],
  ];
  const advice = "Label a few traces as good or bad, and Spanloom writes an eval that agrees.";
  return [
    header("Labelling", { actions: sets.length > 0 && create() }),
    h("div.page", sets.length ? table(columns, sets) : empty("No eval sets yet", advice, create())),
  ];
}

export async function labelsPage({ id, signal }) {
  const set = await readSet(id, signal);
  const region = h("div");
  const relabel = (row) => ({ href: href(setRoute(id), { trace: row.id }) });
  const columns = [
    ["Trace", (row) => h("a.open", relabel(row), row.name || row.id), "name"],
    ["Label", (row) => row.feedback && badge(row.feedback.rating)],
    ["Input", (row) => row.summary.input_preview, "text third"],
    ["Output", (row) => row.summary.output_preview, "text third muted"],
    ["Note", (row) => row.feedback?.notes, "text third"],
    ["Labelled", (row) => time(row.feedback?.updated_at), "when"],
  ];
  async function fetchPage(cursor) {
    const query = { eval_set_id: id, has_feedback: true, rating: here().query.rating, cursor };
    const page = await get("/api/traces", query, signal);
    return { rows: page.traces, cursor: page.next_cursor };
  }
  const whenEmpty = () => empty("No such labels", "The traces that you label are listed here.");
  const show = () => pagedTable(region, { columns, fetchPage, whenEmpty }, signal);
  show();
  return [setFrame(set), h("div.page", filterBar([RATING_FILTER], show, signal), region)];
}
