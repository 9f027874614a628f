// One span: what it was given, what it gave back, and what went wrong.

import { get, path } from "../core/api.js";
import { h } from "../core/dom.js";
import { asText, count, duration, money } from "../core/format.js";
import { button, copyButton, facts, time } from "../ui/controls.js";
import { conversation } from "../ui/conversation.js";
import { imagesIn } from "../ui/images.js";
import { notice } from "../ui/states.js";
import { valueSection } from "../ui/value.js";
import { openReplay } from "./replay.js";
import { statusBadge } from "./status.js";

const INPUTS = ["tool.input", "input", "llm.prompt"];
const OUTPUTS = ["tool.output", "output", "llm.completion"];

function side(title, messages, attributes, names) {
  if (messages.length)
    return h("section.value", h("header", h("h3", title)), conversation(messages));
  const value = names.map((name) => attributes[name]).find((each) => each != null);
  return [valueSection(title, value), imagesIn(value)];
}

function tokens(attributes) {
  const parts = { input: "in", cache_read: "cached", output: "out", reasoning: "reasoning" };
  return Object.entries(parts)
    .filter(([name]) => attributes[`llm.tokens.${name}`])
    .map(([name, word]) => `${count(attributes[`llm.tokens.${name}`])} ${word}`)
    .join(" · ");
}

export async function spanPanel(traceId, spanId, signal) {
  const span = await get(
    path`/v1/spans/${spanId}`,
    { trace_id: traceId, conversation: true },
    signal,
  );
  const { attributes } = span;
  const replayable = span.span_type === "llm_call" && attributes.kind !== "embedding";
  const screenshot = attributes["browser.screenshot"];
  const sides = [
    side("Input", span.conversation.input, attributes, INPUTS),
    side("Output", span.conversation.output, attributes, OUTPUTS),
    typeof screenshot === "string" &&
      imagesIn(screenshot.replace(/^(?!data:)/, "data:image/png;base64,")),
  ];
  const isBare = !sides.flat(2).some(Boolean);
  return [
    h("div.row", [
      h("h2.clip", { title: span.name }, span.name || span.span_id),
      statusBadge(span),
      h("div.row.end", [
        replayable && button("Edit and replay", () => openReplay(span, signal)),
        copyButton(asText(span, 2), "Copy the span as JSON"),
      ]),
    ]),
    facts([
      ["Model", attributes["llm.model"] && asText(attributes["llm.model"])],
      ["Type", !replayable && span.span_type !== "custom" ? span.span_type : null],
      ["Started", time(span.start_time)],
      ["Duration", duration(span.duration_ms)],
      ["Tokens", tokens(attributes)],
      ["Cost", money(span.cost_usd)],
    ]),
    span.status === "error" &&
      notice("bad", span.error_message ?? "It failed, and gave no reason."),
    attributes.status_message != null && notice("warn", asText(attributes.status_message)),
    sides,
    h("details", { open: isBare }, [
      h("summary", "Attributes"),
      valueSection("Span", { span_id: span.span_id, ...attributes, ...span.extra }),
    ]),
  ];
}
