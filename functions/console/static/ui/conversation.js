// Messages, tool calls and images as a conversation.

import { h } from "../core/dom.js";
import { asText, plural } from "../core/format.js";
import { button } from "./controls.js";
import { icon } from "./icons.js";
import { imageView } from "./images.js";
import { valueView } from "./value.js";

const ROLES = ["system", "user", "assistant", "tool"];
const LATEST = 12;

export function turn(role, content, label = role) {
  const kind = ROLES.includes(role) ? role : "system";
  return h(`article.turn.from-${kind}`, h("h4", label), h("div.said", content));
}

export function toolCall(name, input, ...outcome) {
  return h("div.call", h("div.row", icon("tool"), h("code", name)), valueView(input), outcome);
}

function contentView(content) {
  if (!Array.isArray(content)) return content ? valueView(content) : null;
  return content.map((part) =>
    part.image_url ? imageView(part.image_url.url) : valueView(part.text),
  );
}

/** `messages` are in OpenAI's chat format. A long history starts folded. */
export function conversation(messages) {
  const calls = messages.flatMap((message) => message.tool_calls ?? []);
  const names = new Map(calls.map((call) => [call.id, call.function.name]));
  function view({ role, content, tool_calls: asked = [], tool_call_id: answers }) {
    const parts = asked.map((call) => toolCall(call.function.name, call.function.arguments));
    const label = names.has(answers) ? `${role} · ${asText(names.get(answers))}` : role;
    return turn(role, [contentView(content), parts], label);
  }
  const earlier = messages.slice(0, -LATEST);
  const unfold = button(`Show ${plural(earlier.length, "earlier message")}`, () =>
    unfold.replaceWith(...earlier.map(view)),
  );
  return h("div.conversation", earlier.length > 0 && unfold, messages.slice(-LATEST).map(view));
}
