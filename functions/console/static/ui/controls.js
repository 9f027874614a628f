// Buttons, badges, fields and the other small parts that pages share.

import { h } from "../core/dom.js";
import { moment, NONE, sentence, toDate } from "../core/format.js";
import { session } from "../core/session.js";
import { icon } from "./icons.js";
import { toast } from "./states.js";

const TONES = {
  good: ["ok", "completed", "active", "positive", "pass"],
  bad: ["error", "failed", "fatal", "negative", "fail"],
  warn: ["warn", "cancelled"],
  busy: ["running", "queued", "open"],
};

/** It ignores presses until `action` has settled, and a failure becomes a toast. */
export function button(label, action, { kind, ...attributes } = {}) {
  const element = h("button", { type: "button", class: kind, ...attributes }, label);
  element.addEventListener("click", async () => {
    if (element.ariaBusy) return;
    element.ariaBusy = "true";
    try {
      await action();
    } catch (error) {
      if (error.name !== "AbortError") toast(error.message, "bad");
    } finally {
      element.ariaBusy = null;
    }
  });
  return element;
}

/** Attributes for a control that changes something. */
export function adminOnly() {
  return session().role === "read" ? { disabled: true, title: "This needs an admin key" } : {};
}

export const writeButton = (label, action, kind) => button(label, action, { kind, ...adminOnly() });

export function iconButton(name, label, action) {
  return button(icon(name), action, { kind: "quiet square", "aria-label": label, title: label });
}

/** `text` may be a function that gives it. */
export function copyButton(text, label = "Copy") {
  return iconButton("copy", label, async () => {
    await navigator.clipboard.writeText(typeof text === "function" ? text() : text);
    toast("Copied");
  });
}

export function badge(word, label = sentence(word)) {
  const tone = Object.keys(TONES).find((each) => TONES[each].includes(word)) ?? "plain";
  return h(`span.badge.${tone}`, label);
}

export function verdict({ result, error }) {
  if (error != null) return badge("warn", "Error");
  return badge(result ? "pass" : "fail");
}

export function time(value) {
  if (value == null) return NONE;
  const exact = toDate(value).toISOString();
  return h("time", { datetime: exact, title: exact }, moment(value));
}

export function field(label, control, hint) {
  return h("div.field", h("label", h("span", label), control), hint && h("small", hint));
}

/** `choices` are pairs of a value and its label. */
export function select(choices, attributes) {
  const options = choices.map(([value, label]) => h("option", { value }, label));
  return h("select", attributes, options);
}

export function retitle(head, title) {
  document.title = `${title} · Spanloom`;
  Object.assign(head.querySelector("h1"), { title, textContent: title });
  return head;
}

export function header(title, { trail = [], beside, actions } = {}) {
  const crumbs = trail.map(([label, href]) => [h("a.crumb", { href }, label), icon("chevron")]);
  return retitle(h("header.head", crumbs, h("h1"), beside, h("div.row.end", actions)), title);
}

export function card(title, content, actions) {
  return h("section.card", h("header", h("h2", title), h("div.row.end", actions)), content);
}

/** `pairs` are a label and a value each. Those with no value are left out. */
export function facts(pairs) {
  const given = pairs.filter(([, value]) => value != null && value !== "" && value !== NONE);
  const shown = given.map(([label, value]) => h("div", h("dt", label), h("dd", value)));
  return h("dl.facts", shown);
}

/** Buttons of which one is pressed. `choices` are pairs of a value and its label. */
export function switcher(name, choices, chosen, onChoose) {
  const buttons = choices.map(([value, label]) => {
    function onclick({ currentTarget }) {
      for (const each of buttons) each.ariaPressed = String(each === currentTarget);
      onChoose(value);
    }
    return h("button", { type: "button", "aria-pressed": value === chosen, onclick }, label);
  });
  return h("div.switcher", { role: "group", "aria-label": name }, buttons);
}

/** Gives the element, and `onState` for the socket. */
export function liveIndicator() {
  const element = h("span.live", { role: "status" }, "Connecting");
  function onState(state) {
    element.dataset.state = state;
    element.textContent = sentence(state);
  }
  return { element, onState };
}
