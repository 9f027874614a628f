// One eval: how good it is, its code to read, edit and run, and its results.

import { get, patch, path, post, remove } from "../core/api.js";
import { fill, h } from "../core/dom.js";
import { duration, plural } from "../core/format.js";
import { go, here, href, reshow } from "../core/router.js";
import { setRoute } from "../labels/sets.js";
import {
  adminOnly,
  button,
  card,
  copyButton,
  field,
  header,
  time,
  verdict,
  writeButton,
} from "../ui/controls.js";
import { confirmDelete, formDialog } from "../ui/dialog.js";
import { filterBar } from "../ui/filters.js";
import { isActive, jobProgress } from "../ui/job-progress.js";
import { empty, notice, toast } from "../ui/states.js";
import { pagedTable } from "../ui/table.js";
import { editor } from "./editor.js";
import { openExecution } from "./execution.js";
import { scoreCards } from "./score.js";

const NEWEST = 200;
const OUTCOMES = { pass: { result: true }, fail: { result: false }, error: { has_error: true } };
const OUTCOME_FILTER = {
  name: "outcome",
  label: "Result",
  choices: [
    ["", "Any result"],
    ["pass", "Passed"],
    ["fail", "Failed"],
    ["error", "Errors"],
  ],
};

export function autoSwitch({ id, auto_execute }) {
  async function onchange({ target }) {
    const wanted = target.checked;
    try {
      await patch(path`/api/evals/${id}`, { auto_execute: wanted });
      toast(wanted ? "It now runs on every new trace." : "It no longer runs on new traces.");
    } catch (error) {
      target.checked = !wanted;
      toast(error.message, "bad");
    }
  }
  const state = { type: "checkbox", role: "switch", checked: auto_execute, onchange };
  return h("input", { ...state, "aria-label": "Run on new traces", ...adminOnly() });
}

function actions(found, route) {
  function rename() {
    const name = h("input", { name: "name", required: true, maxlength: 200, value: found.name });
    const about = h("textarea", { name: "description", maxlength: 2000, value: found.description });
    const fields = [field("Name", name), field("Description", about)];
    formDialog("Rename the eval", fields, "Save", async (values) => {
      await patch(route, { name: values.name, description: values.description || null });
      reshow();
    });
  }
  async function erase() {
    await remove(route);
    go("/evals");
  }
  const ask = () => confirmDelete(found.name, "Its results and scores go too. Labels stay.", erase);
  const matrix = href(`${setRoute(found.eval_set_id)}/matrix`, { evals: found.id });
  return [
    h("label.row", autoSwitch(found), "Run on new traces"),
    h("a.button", { href: matrix }, "Open the matrix"),
    writeButton("Rename", rename, "quiet"),
    writeButton("Delete", ask, "quiet"),
  ];
}

function results({ id, name, eval_set_id: setId }, action, signal) {
  const region = h("div");
  const open = (traceId) => openExecution({ traceId, evalId: id, setId, title: name }, signal);
  if (here().query.trace) open(here().query.trace);
  const columns = [
    ["Result", (row) => button(verdict(row), () => open(row.trace_id), { kind: "open bare" })],
    ["Reason", (row) => row.error ?? row.reason, "text"],
    ["Input", (row) => row.trace_summary.input_preview, "text muted"],
    ["Took", (row) => duration(row.execution_time_ms), "number"],
    ["Ran", (row) => time(row.executed_at), "when"],
  ];
  async function fetchPage(cursor) {
    const query = { ...OUTCOMES[here().query.outcome], limit: 20, cursor };
    const page = await get(path`/api/evals/${id}/executions`, query, signal);
    return { rows: page.executions, cursor: page.next_cursor };
  }
  const whenEmpty = () => empty("No such results", "Run the eval, or have it run on new traces.");
  const show = () => pagedTable(region, { columns, fetchPage, whenEmpty }, signal);
  show();
  const top = h(
    "div.row",
    h("h2", "Results"),
    h("div.row.end", filterBar([OUTCOME_FILTER], show, signal), action),
  );
  return { element: [top, region], show };
}

export async function evalPage({ id, signal }) {
  const route = path`/api/evals/${id}`;
  let [found, { jobs }] = await Promise.all([
    get(route, {}, signal),
    get("/api/jobs", { type: "execute" }, signal),
  ]);
  const draftKey = `spanloom.draft.${id}`;
  const scores = h("div.scores", scoreCards(found));
  const activity = h("div.stack");
  const warning = h("small");
  const listed = results(
    found,
    writeButton(`Run on the newest ${NEWEST} traces`, runOnNewest),
    signal,
  );
  const code = editor(sessionStorage.getItem(draftKey) ?? found.code, edited);
  const run = writeButton("Run", saveAndRun, "primary");
  const revert = button("Revert", () => {
    code.input.value = found.code;
    code.input.dispatchEvent(new Event("input"));
  });

  function edited() {
    const isDraft = code.input.value !== found.code;
    if (isDraft) sessionStorage.setItem(draftKey, code.input.value);
    else sessionStorage.removeItem(draftKey);
    fill(run, isDraft ? "Save and run" : "Run on the set");
    fill(warning, isDraft && "Saving clears its results and its score on unseen labels.");
    revert.hidden = !isDraft;
  }

  async function refresh() {
    found = await get(route, {}, signal);
    fill(scores, scoreCards(found));
    listed.show();
  }

  function watch(jobId) {
    const onCompleted = ({ total }) => h("p.muted", `It ran on ${plural(total, "trace")}.`);
    const onEnded = () => refresh().catch((error) => signal.aborted || toast(error.message, "bad"));
    fill(activity, jobProgress(jobId, "The run", { onCompleted, onEnded }, signal));
  }

  async function saveAndRun() {
    try {
      if (code.input.value !== found.code) found = await patch(route, { code: code.input.value });
      edited();
      fill(scores, scoreCards(found));
      watch((await post(`${route}/execute`, { force: true })).job_id);
    } catch (error) {
      fill(activity, notice("bad", error.message));
    }
  }

  async function runOnNewest() {
    const { traces } = await get("/api/traces", { limit: NEWEST }, signal);
    const trace_ids = traces.map((trace) => trace.id);
    watch((await post(`${route}/execute`, { trace_ids })).job_id);
    activity.scrollIntoView({ block: "nearest" });
  }

  const running = jobs.find((job) => job.eval_id === id && isActive(job));
  if (running) watch(running.id);
  edited();
  const tools = [warning, copyButton(() => code.input.value, "Copy the code"), revert, run];
  return [
    header(found.name, { trail: [["Evals", "#/evals"]], actions: actions(found, route) }),
    h("div.page", [
      found.description && h("p.muted", found.description),
      scores,
      activity,
      card("Code", code.element, tools),
      listed.element,
    ]),
  ];
}
