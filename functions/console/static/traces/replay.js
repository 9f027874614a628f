// Edit a model call's prompt, run it again, and compare the two answers.

import { get, path, post } from "../core/api.js";
import { fill, h } from "../core/dom.js";
import { asText, count, duration, moment, money, parseJson, structure } from "../core/format.js";
import { badge, button, facts, field, select } from "../ui/controls.js";
import { form, openDialog } from "../ui/dialog.js";
import { empty, load, notice } from "../ui/states.js";
import { valueSection } from "../ui/value.js";
import { sideBySide } from "./diff.js";

const box = (value, kind) => h("textarea.grows", { value, class: kind, spellcheck: "false" });

/** A message of plain text is edited as text, and any other as JSON. */
function messageEditor(message) {
  const isPlain = typeof message.content === "string" && !message.tool_calls;
  const input = isPlain ? box(message.content) : box(asText(message, 2), "mono");
  const role = asText(message.role);
  function read() {
    try {
      return isPlain ? { ...message, content: input.value } : parseJson(input.value);
    } catch (error) {
      throw new Error(`The ${role} message is not JSON: ${error.message}`);
    }
  }
  return { element: field(role, input), read };
}

/** `read` gives the prompt as edited, or undefined if it is untouched. */
function promptEditor(prompt) {
  const parsed = structure(prompt ?? "");
  if (!Array.isArray(parsed) || !parsed.every((message) => message?.role)) {
    const input = box(asText(parsed, 2));
    const shown = input.value;
    const read = () => (input.value === shown ? undefined : input.value);
    return { element: field("Prompt", input), read };
  }
  const editors = parsed.map(messageEditor);
  const list = h(
    "div.stack",
    editors.map((each) => each.element),
  );
  const written = () => asText(editors.map((each) => each.read()));
  const shown = written();
  const add = button("Add a user message", () => {
    editors.push(messageEditor({ role: "user", content: "" }));
    list.append(editors.at(-1).element);
    list.lastChild.querySelector("textarea").focus();
  });
  const read = () => (written() === shown ? undefined : written());
  return { element: [list, h("div", add)], read };
}

function outcome({ diff, new_output: output, warnings, duration_ms, modified_attributes }) {
  const whole = (text, calls) =>
    [text, calls?.length && asText(calls, 2)].filter(Boolean).join("\n");
  return [
    facts([
      ["Answer", diff.changed ? badge("warn", "Changed") : badge("same", "The same")],
      ["Model", output["llm.model"]],
      ["Duration", duration(duration_ms)],
      ["Tokens", count(output["llm.tokens.total"])],
      ["Cost", money(output["llm.cost_usd"])],
    ]),
    warnings.map((warning) => notice("warn", warning)),
    sideBySide(
      whole(diff.old_completion, diff.old_tool_calls),
      whole(diff.new_completion, diff.new_tool_calls),
    ),
    Object.keys(modified_attributes).length > 0 &&
      h("details", h("summary", "What was changed"), valueSection("Changes", modified_attributes)),
  ];
}

function history(replays) {
  if (!replays.length) {
    return empty("No replay yet", "A replay calls your provider. The trace itself never changes.");
  }
  const shown = h("div.stack", outcome(replays[0]));
  const choices = replays.map((each, index) => [index, `Replay of ${moment(each.created_at)}`]);
  const onchange = ({ target }) => fill(shown, outcome(replays[target.value]));
  return [h("div", select(choices, { "aria-label": "Replays", onchange })), shown];
}

export function openReplay({ span_id, trace_id, name, attributes }, signal) {
  const prompt = promptEditor(attributes["llm.prompt"]);
  const model = asText(attributes["llm.model"] ?? "");
  const temperature = asText(attributes["llm.temperature"] ?? "");
  const system = attributes["llm.system_prompt"] && box(asText(attributes["llm.system_prompt"]));
  const tools = box(asText(structure(attributes["llm.tools"] ?? ""), 2), "mono");
  const shown = new Map([system, tools].map((input) => [input, input?.value]));
  const ifEdited = (input) => (input?.value === shown.get(input) ? undefined : input.value);
  const results = h("div.stack");
  let replays = [];

  async function run(values) {
    const modified_attributes = {
      "llm.prompt": prompt.read(),
      "llm.system_prompt": ifEdited(system),
      "llm.tools": ifEdited(tools),
      "llm.model": values.model && values.model !== model ? values.model : undefined,
      "llm.temperature": [temperature, ""].includes(values.heat) ? undefined : Number(values.heat),
    };
    replays.unshift(await post("/v1/replay", { span_id, trace_id, modified_attributes }));
    fill(results, history(replays));
  }
  async function earlier() {
    ({ replays } = await get(path`/v1/spans/${span_id}/replays`, { trace_id }, signal));
    return history(replays);
  }

  const heat = h("input", {
    name: "heat",
    type: "number",
    min: 0,
    step: "any",
    value: temperature,
  });
  const settings = h("div.pair", [
    field("Model", h("input", { name: "model", value: model })),
    field("Temperature", heat),
  ]);
  const fields = [
    settings,
    system && field("System prompt", system),
    prompt.element,
    h(
      "details",
      h("summary", "Tools"),
      field("Definitions", tools, "A JSON list, as the provider takes it."),
    ),
  ];
  openDialog(`Replay ${name}`, h("div.replay", form(fields, "Replay", run), results), "wide");
  load(results, earlier, signal);
}
