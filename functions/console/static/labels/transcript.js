// A whole trace as one conversation, as an eval sees it.

import { h } from "../core/dom.js";
import { plural } from "../core/format.js";
import { button } from "../ui/controls.js";
import { toolCall, turn } from "../ui/conversation.js";
import { imagesIn, imageView } from "../ui/images.js";
import { notice } from "../ui/states.js";
import { valueView } from "../ui/value.js";

const FIRST_STEPS = 60;

function stepView({ name, type, messages_added: messages, tool_calls: calls, error }, toolErrors) {
  const said = messages
    .filter((message) => message.role !== "tool" || !calls.length)
    .filter((message) => message.content || message.metadata?.images)
    .map(({ role, content, metadata }) =>
      turn(role, [content && valueView(content), metadata?.images?.map(imageView)]),
    );
  const called = calls.map((call) => {
    const result = call.result != null && h("div.result", valueView(call.result));
    const failure = call.error != null && notice("bad", call.error);
    return turn("tool", toolCall(call.tool_name, call.arguments, result, failure));
  });
  const isTold = error == null || toolErrors.has(error);
  return [said, called, !isTold && notice("bad", `${name ?? type}: ${error}`)];
}

/** Whether a trace's output is just this text, bare or as an object's only field. */
function onlyRepeats(output, text) {
  const values = typeof output === "object" ? Object.values(output) : [output];
  return (text && output.content === text) || (values.length === 1 && values[0] === text);
}

export function transcript({ input, output, steps }) {
  const telling = steps.filter((s) => s.messages_added.length || s.tool_calls.length || s.error);
  const messages = steps.flatMap((step) => step.messages_added);
  const spoke = (role) => messages.some((message) => message.role === role);
  const lastWord = messages.findLast((message) => message.role === "assistant")?.content;
  const edge = (role, value, label) => turn(role, [valueView(value), imagesIn(value)], label);
  const toolErrors = new Set(steps.flatMap((step) => step.tool_calls.map((call) => call.error)));
  const view = (step) => stepView(step, toolErrors);
  const later = telling.slice(FIRST_STEPS);
  const unfold = button(`Show ${plural(later.length, "more step")}`, () =>
    unfold.replaceWith(h("div.conversation", later.map(view))),
  );
  const parts = [
    input != null && !spoke("user") && edge("user", input, "input"),
    telling.slice(0, FIRST_STEPS).map(view),
    later.length > 0 && unfold,
    output != null && !onlyRepeats(output, lastWord) && edge("assistant", output, "output"),
  ];
  const isBlank = !parts.flat(3).some(Boolean);
  return h("div.conversation", isBlank ? h("p.muted", "This trace recorded no content.") : parts);
}
