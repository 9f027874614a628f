// A small Python editor: a real textarea, laid over a coloured copy of its text.

import { fill, h } from "../core/dom.js";
import { coloured } from "../ui/value.js";

const KEYWORDS =
  "and as break class continue def elif else except finally for from if import in is lambda not " +
  "or pass raise return try while with yield";
const PYTHON = new RegExp(
  [
    "(?<comment>#.*)",
    String.raw`(?<string>"""[^]*?"""|'''[^]*?'''|"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*')`,
    String.raw`(?<literal>\b(?:True|False|None|\d[\d._]*)\b)`,
    String.raw`(?<key>\b(?:${KEYWORDS.replaceAll(" ", "|")})\b)`,
  ].join("|"),
  "g",
);

/** Gives `element` and its `input`. Tab is left to move the focus; Enter keeps the indent. */
export function editor(code, onChange) {
  const numbers = h("pre.numbers", { "aria-hidden": true });
  const copy = h("pre", { "aria-hidden": true });
  const plain = { spellcheck: "false", autocapitalize: "off", wrap: "off" };
  const input = h("textarea", { ...plain, name: "code", "aria-label": "Code", value: code });

  function paint() {
    fill(copy, coloured(input.value, PYTHON), "\n");
    fill(
      numbers,
      input.value
        .split("\n")
        .map((_, index) => index + 1)
        .join("\n"),
    );
  }

  input.addEventListener("input", () => {
    paint();
    onChange?.();
  });
  input.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || event.isComposing) return;
    const line = input.value.slice(0, input.selectionStart).split("\n").pop();
    const indent = line.match(/^ */)[0] + (line.trimEnd().endsWith(":") ? "    " : "");
    // Unlike setting the value, this keeps the browser's undo history.
    if (document.execCommand("insertText", false, `\n${indent}`)) event.preventDefault();
  });
  paint();
  return { element: h("div.editor", numbers, h("div.layers", copy, input)), input };
}
