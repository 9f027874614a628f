// Connections to other platforms, and importing traces from them.

import { get, path, post, remove } from "../core/api.js";
import { fill, h } from "../core/dom.js";
import { count, plural } from "../core/format.js";
import { badge, field, header, select, time, writeButton } from "../ui/controls.js";
import { confirmDelete, formDialog } from "../ui/dialog.js";
import { dayEnd, dayStart } from "../ui/filters.js";
import { isActive, jobProgress } from "../ui/job-progress.js";
import { empty, load, toast } from "../ui/states.js";
import { table } from "../ui/table.js";
import { valueSection } from "../ui/value.js";

const PLATFORMS = { langfuse: "Langfuse", langsmith: "LangSmith", openai: "OpenAI" };

function connect(then) {
  const key = h("input", {
    name: "api_key",
    type: "password",
    required: true,
    autocomplete: "off",
  });
  const fields = [
    field("Platform", select(Object.entries(PLATFORMS), { name: "platform" })),
    field("API key", key, "For Langfuse, PUBLIC_KEY:SECRET_KEY. It is tried, then kept encrypted."),
    field(
      "Base URL",
      h("input", { name: "base_url", type: "url" }),
      "Only for another region, or your own server.",
    ),
    field("Name", h("input", { name: "name", maxlength: 200, placeholder: "Optional" })),
  ];
  formDialog("Connect a platform", fields, "Connect", async (values) => {
    const given = Object.entries(values).filter(([, value]) => value.trim());
    await post("/api/integrations", Object.fromEntries(given));
    then();
  });
}

function importFrom({ id, name }, watch) {
  const input = (attributes) => h("input", attributes);
  const list = (text) =>
    text.trim()
      ? text
          .split(",")
          .map((each) => each.trim())
          .filter(Boolean)
      : null;
  const fields = [
    h("div.pair", [
      field("From", input({ name: "from", type: "date" })),
      field("To", input({ name: "to", type: "date" })),
    ]),
    field("Tags", input({ name: "tags" }), "Separated by commas. A trace needs all of them."),
    field("User ids", input({ name: "users" }), "Separated by commas. A trace needs any of them."),
    field(
      "At most",
      input({ name: "limit", type: "number", min: 1, max: 1000, value: 100, required: true }),
    ),
  ];
  formDialog(`Import from ${name}`, fields, "Import", async ({ from, to, tags, users, limit }) => {
    const filters = {
      date_from: dayStart(from) || null,
      date_to: dayEnd(to) || null,
      tags: list(tags),
      user_ids: list(users),
      limit: Number(limit),
    };
    watch((await post("/api/traces/import", { integration_id: id, filters })).job_id);
  });
}

function importOutcome({ imported, failed, errors, list_cut_short }) {
  return h("div.job.stack.tight", [
    h("div.row", [
      h("strong", `Imported ${plural(imported, "trace")}.`),
      failed > 0 && `${count(failed)} could not be read.`,
      list_cut_short && "The search was cut short: narrow the dates.",
      h("a.end", { href: "#/traces" }, "See the traces"),
    ]),
    errors.length > 0 && valueSection("Errors", errors),
  ]);
}

export async function integrationsPage({ signal }) {
  const { jobs } = await get("/api/jobs", { type: "import" }, signal);
  const region = h("div");
  const activity = h("div.stack");
  const show = () => load(region, render, signal);
  const add = () => writeButton("Connect a platform", () => connect(show), "primary");
  const corner = h("span");

  function watch(id) {
    activity.append(
      jobProgress(id, "The import", { onCompleted: importOutcome, onEnded: show }, signal),
    );
  }

  function actions(row) {
    const route = path`/api/integrations/${row.id}`;
    async function test() {
      const { error_message: problem } = await post(`${route}/test`);
      toast(problem ?? "The connection works.", problem ? "bad" : "plain");
      show();
    }
    const erase = () => remove(route).then(show);
    const ask = () => confirmDelete(row.name, "Its key is erased. Imported traces stay.", erase);
    return h("div.row.end", [
      writeButton("Import", () => importFrom(row, watch)),
      writeButton("Test", test, "quiet"),
      writeButton("Delete", ask, "quiet"),
    ]);
  }

  async function render() {
    const { integrations } = await get("/api/integrations", {}, signal);
    const advice =
      "Import traces from Langfuse, LangSmith or OpenAI, to label and evaluate them here.";
    fill(corner, integrations.length > 0 && add());
    if (!integrations.length) return empty("No integrations yet", advice, add());
    const columns = [
      ["Name", (row) => row.name, "name"],
      ["Platform", (row) => PLATFORMS[row.platform]],
      ["Address", (row) => row.base_url, "text muted"],
      ["Status", (row) => [badge(row.status), " ", row.error_message], "wrap"],
      ["Last import", (row) => time(row.last_synced_at), "when"],
      ["", actions],
    ];
    return table(columns, integrations);
  }

  for (const job of jobs.filter(isActive)) watch(job.id);
  show();
  return [header("Integrations", { actions: corner }), h("div.page", activity, region)];
}
