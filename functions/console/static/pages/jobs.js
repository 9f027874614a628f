// Imports, generations and runs of evals, newest first.

import { get, path, post } from "../core/api.js";
import { fill, h } from "../core/dom.js";
import { count, duration, percent, plural, sentence } from "../core/format.js";
import { coalesced, every, latest } from "../core/pacing.js";
import { here, href } from "../core/router.js";
import { badge, button, facts, header, time, writeButton } from "../ui/controls.js";
import { openDrawer } from "../ui/dialog.js";
import { filterBar } from "../ui/filters.js";
import { isActive } from "../ui/job-progress.js";
import { empty, load, notice } from "../ui/states.js";
import { table } from "../ui/table.js";
import { valueSection } from "../ui/value.js";

const POLL_MS = 2000;
const TYPES = { generate: "Generate an eval", execute: "Run an eval", import: "Import traces" };
const STATUSES = ["queued", "running", "completed", "failed", "cancelled"];
const FILTERS = [
  { name: "type", label: "Type", choices: [["", "Any type"], ...Object.entries(TYPES)] },
  {
    name: "status",
    label: "Status",
    choices: [["", "Any status"], ...STATUSES.map((s) => [s, sentence(s)])],
  },
];

function took({ started_at, completed_at }) {
  return duration(started_at && completed_at && new Date(completed_at) - new Date(started_at));
}

function outcome(job) {
  if (isActive(job))
    return h("progress", { max: 100, value: job.progress, "aria-label": "Progress" });
  if (job.status !== "completed") return job.error ?? `Stopped at ${job.progress}%`;
  const { holdout, imported, completed, failed } = job.result;
  if (job.type !== "generate") {
    return `${count(imported ?? completed)} ${job.type === "import" ? "imported" : "judged"}, ${plural(failed, "error")}`;
  }
  return holdout ? `${percent(holdout.accuracy)} on unseen labels` : "Too few labels to score it";
}

function subject(job) {
  const evalId = job.eval_id ?? job.result?.eval_id;
  if (evalId) return h("a", { href: href(path`/evals/${evalId}`) }, "Eval");
  if (job.eval_set_id)
    return h("a", { href: href(path`/sets/${job.eval_set_id}/evals`) }, "Eval set");
  return h("a", { href: "#/integrations" }, "Integration");
}

function details(job) {
  return [
    facts([
      ["Job", TYPES[job.type]],
      ["Status", badge(job.status)],
      ["Created", time(job.created_at)],
      ["Took", took(job)],
      ["Id", h("code", job.id)],
    ]),
    job.error && notice("bad", job.error),
    valueSection("Result", job.result),
  ];
}

export function jobsPage({ query, signal }) {
  const region = h("div");
  const nextSignal = latest(signal);

  function open(id) {
    const render = () => get(path`/api/jobs/${id}`, {}, signal).then(details);
    openDrawer("Job", render, { open: id }, signal);
  }

  const cancel = (job) =>
    writeButton("Cancel", () => post(path`/api/jobs/${job.id}/cancel`).then(show));
  const columns = [
    ["Created", (job) => time(job.created_at), "when"],
    ["Job", (job) => button(TYPES[job.type], () => open(job.id), { kind: "bare open" }), "name"],
    ["Status", (job) => badge(job.status)],
    ["Outcome", outcome, "text"],
    ["Took", took, "number"],
    ["For", subject],
    ["", (job) => isActive(job) && cancel(job)],
  ];

  function show() {
    const shown = nextSignal();
    let jobs = [];
    async function render() {
      const { type, status } = here().query;
      ({ jobs } = await get("/api/jobs", { type, status, limit: 100 }, shown));
      const advice = "Generating an eval, running one and importing traces each start a job.";
      return jobs.length ? table(columns, jobs) : empty("No jobs", advice);
    }
    const refresh = coalesced(async () => fill(region, await render()), 0, shown);
    load(region, render, shown);
    every(POLL_MS, () => jobs.some(isActive) && refresh(), shown);
  }

  show();
  if (query.open) open(query.open);
  return [
    header("Jobs", { actions: button("Refresh", show) }),
    h("div.page", filterBar(FILTERS, show, signal), region),
  ];
}
