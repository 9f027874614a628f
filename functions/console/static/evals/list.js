// Lists of evals, and the ways to make one: generated from a set's labels, or written by hand.

import { get, path, post } from "../core/api.js";
import { h } from "../core/dom.js";
import { count, NONE, percent } from "../core/format.js";
import { go, href, remember } from "../core/router.js";
import { flush } from "../labels/queue.js";
import { lacking, readSet, setFrame, setRoute } from "../labels/sets.js";
import { field, header, writeButton } from "../ui/controls.js";
import { formDialog } from "../ui/dialog.js";
import { isActive, jobProgress } from "../ui/job-progress.js";
import { empty, toast } from "../ui/states.js";
import { pagedTable } from "../ui/table.js";
import { editor } from "./editor.js";
import { autoSwitch } from "./eval.js";
import { author, holdoutBadge, holdoutPlot } from "./score.js";

const STARTER = `def check(trace: dict) -> tuple[bool, str]:
    """Pass a trace in which no step failed."""
    for step in trace["steps"]:
        if step["error"]:
            return False, step["error"]
    return True, "No step failed"
`;

const evalRoute = (id) => path`/evals/${id}`;

const COLUMNS = [
  ["Eval", (row) => h("a.open", { href: href(evalRoute(row.id)) }, row.name), "name"],
  ["Unseen labels", (row) => percent(row.holdout?.accuracy), "number"],
  ["Interval and baseline", (row) => (row.holdout ? holdoutPlot(row.holdout) : NONE), "plot"],
  ["Verdict", (row) => holdoutBadge(row.holdout)],
  ["Training", (row) => percent(row.accuracy), "number muted"],
  ["Runs", (row) => count(row.execution_count), "number"],
  ["Contradictions", (row) => count(row.contradiction_count), "number"],
  ["Origin", (row) => author(row.model_used), "name muted"],
  ["On new traces", autoSwitch],
];

function evalTable(setId, whenEmpty, signal) {
  const region = h("div");
  async function fetchPage(cursor) {
    const page = await get("/api/evals", { eval_set_id: setId, cursor }, signal);
    return { rows: page.evals, cursor: page.next_cursor };
  }
  pagedTable(region, { columns: COLUMNS, fetchPage, whenEmpty }, signal);
  return region;
}

export async function evalsPage({ signal }) {
  const { eval_sets: sets } = await get("/api/eval-sets", {}, signal);
  const ready = sets.find((set) => !lacking(set));
  const target = ready ? href(`${setRoute(ready.id)}/evals`, { generate: 1 }) : "#/sets";
  const start = h(
    "a.button.primary",
    { href: target },
    ready ? "Generate an eval" : "Label traces",
  );
  const advice =
    "An eval is a Python function that passes or fails a trace, made from your labels.";
  const list = evalTable(null, () => empty("No evals yet", advice, start), signal);
  const toSets = h("a.button", { href: "#/sets" }, "New eval from a set");
  return [header("Evals", { actions: toSets }), h("div.page", list)];
}

function nameField(value) {
  return field("Name", h("input", { name: "name", required: true, maxlength: 200, value }));
}

function writeByHand(set) {
  const fields = [nameField(""), editor(STARTER).element];
  async function create(values) {
    go(evalRoute((await post("/api/evals", { ...values, eval_set_id: set.id })).id));
  }
  formDialog("Write an eval", fields, "Create", create, { size: "drawer" });
}

function generateDialog(set, watch) {
  const model = h("input", { name: "model", placeholder: "The workspace's default" });
  const instructions = h("textarea", { name: "custom_instructions", maxlength: 4000 });
  const fields = [
    nameField(set.evals.length ? `${set.name} ${set.evals.length + 1}` : set.name),
    field("Model", model, "With no provider, or with “rules”, the built-in learner writes it."),
    field("Instructions", instructions, "Optional. Only a model reads them."),
  ];
  formDialog("Generate an eval", fields, "Generate", async (values) => {
    const given = Object.fromEntries(Object.entries(values).filter(([, value]) => value.trim()));
    await flush();
    watch((await post(path`/api/eval-sets/${set.id}/generate`, given)).job_id);
  });
}

export async function setEvalsPage({ id, query, signal }) {
  await flush();
  const [set, { jobs }] = await Promise.all([
    readSet(id, signal),
    get("/api/jobs", { type: "generate" }, signal),
  ]);
  const activity = h("div.stack");
  function onCompleted({ eval_id, warning }) {
    if (warning) toast(warning, "bad");
    go(evalRoute(eval_id));
  }
  const watch = (jobId) =>
    activity.append(jobProgress(jobId, "Generation", { onCompleted }, signal));
  for (const job of jobs) if (job.eval_set_id === id && isActive(job)) watch(job.id);

  const generate = writeButton("Generate an eval", () => generateDialog(set, watch), "primary");
  generate.disabled ||= Boolean(lacking(set));
  remember({ generate: null });
  if (query.generate) requestAnimationFrame(() => generate.click());
  const top = h("div.row", [
    h(
      "p.muted",
      `${count(set.stats.total_count)} labelled. ${lacking(set) ?? "Ready to generate"}.`,
    ),
    h(
      "div.row.end",
      writeButton("Write one by hand", () => writeByHand(set)),
      generate,
    ),
  ]);
  const whenEmpty = () => empty("No evals in this set", "Generate one from its labels.");
  return [setFrame(set), h("div.page", top, activity, evalTable(id, whenEmpty, signal))];
}
