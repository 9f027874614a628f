// Any value from a trace, as text. Long ones are cut until asked for, and code is coloured.

import { fill, h } from "../core/dom.js";
import { asText, count, structure } from "../core/format.js";
import { button, copyButton } from "./controls.js";

const ONE_LINE = 64;
const SHOWN = 4000;
const COLOURED = 50_000;
const JSON_TOKENS =
  /(?<key>"(?:[^"\\]|\\.)*"(?=:))|(?<string>"(?:[^"\\]|\\.)*"?)|(?<literal>-?\d[\d.e+-]*|true|false|null)/g;

/** Wraps each match in a span whose class is the name of the group that matched. */
export function coloured(text, tokens) {
  if (text.length > COLOURED) return text;
  const parts = [];
  let from = 0;
  for (const found of text.matchAll(tokens)) {
    const kind = Object.keys(found.groups).find((name) => found.groups[name] !== undefined);
    parts.push(text.slice(from, found.index), h(`span.token-${kind}`, found[0]));
    from = found.index + found[0].length;
  }
  return [parts, text.slice(from)];
}

function laidOut(value) {
  const lines = asText(value, 2);
  const line = lines.length < 4 * ONE_LINE && lines.replace(/\n */g, " ");
  return line && line.length <= ONE_LINE ? line : lines;
}

export function valueView(given) {
  const value = structure(given);
  const isProse = typeof value === "string";
  const text = isProse ? value : laidOut(value);
  const paint = (part) => (isProse ? part : coloured(part, JSON_TOKENS));
  const block = h(isProse ? "div.prose" : "pre.json", paint(text.slice(0, SHOWN)));
  if (text.length <= SHOWN) return block;
  const rest = button(`Show all ${count(text.length)} characters`, () => {
    fill(block, paint(text));
    rest.remove();
  });
  return h("div", block, rest);
}

/** A titled value, or nothing if there is none. */
export function valueSection(title, value) {
  if (value == null || value === "" || asText(value) === "{}") return null;
  const top = h("header", h("h3", title), copyButton(asText(value, 2), `Copy ${title}`));
  return h("section.value", top, h("div.well", valueView(value)));
}

export function snippet(code) {
  return h("div.snippet", h("pre", code), copyButton(code));
}
