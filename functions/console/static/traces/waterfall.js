// Spans against time. Only the rows in view exist, so a trace of any size scrolls smoothly.

import { fill, h, setVars } from "../core/dom.js";
import { duration } from "../core/format.js";
import { icon } from "../ui/icons.js";
import { recycler } from "./recycler.js";
import { kindOf, unfolded } from "./span-tree.js";
import { isRunning } from "./status.js";

const ROW = 30;
const SPARE_ROWS = 8;
const DEEPEST_INDENT = 12;

/** Gives `element`, `draw(nodes, chosenId)` and `reveal()`, which scrolls to the chosen span. */
export function waterfall(choose) {
  const folded = new Set();
  const ruler = h("div.ruler");
  const sheet = h("div.sheet");
  const tree = {
    role: "tree",
    tabindex: 0,
    "aria-label": "Spans",
    onscroll: () => paint(),
    onkeydown,
  };
  const scroller = h("div.scroller", tree, sheet);
  const lines = recycler(sheet, (index) => line(rows[index], index));
  let all = [];
  let rows = [];
  let chosenId;
  let start;
  let length;

  const endOf = (span) => span.end_time ?? (isRunning(span) ? Date.now() / 1000 : span.start_time);
  const chosenIndex = () => rows.findIndex((node) => node.span.span_id === chosenId);

  function draw(nodes, id) {
    all = nodes;
    chosenId = id;
    rows = unfolded(all, folded);
    start = all.reduce((least, { span }) => Math.min(least, span.start_time), Infinity);
    length = all.reduce((most, { span }) => Math.max(most, endOf(span) - start), 0.001);
    const marks = [0, 0.5, 1].map((share) => h("span", duration(length * share * 1000)));
    fill(ruler, h("span", "Span"), h("div.marks", marks));
    setVars(sheet, { height: `${rows.length * ROW}px` });
    scroller.setAttribute("aria-activedescendant", `span-${chosenIndex()}`);
    paint(true);
  }

  function paint(anew) {
    const first = Math.max(Math.floor(scroller.scrollTop / ROW) - SPARE_ROWS, 0);
    const size = Math.min(Math.ceil(innerHeight / ROW) + 2 * SPARE_ROWS, rows.length - first);
    lines.show(
      Array.from({ length: size }, (_, offset) => first + offset),
      anew,
    );
  }

  function line({ span, depth, children }, index) {
    const isOpen = children.length ? !folded.has(span.span_id) : null;
    const attributes = {
      id: `span-${index}`,
      role: "treeitem",
      class: [kindOf(span), span.status, isRunning(span) ? "running" : ""].join(" "),
      "aria-level": depth + 1,
      "aria-selected": span.span_id === chosenId,
      "aria-expanded": isOpen,
      vars: {
        top: `${index * ROW}px`,
        depth: Math.min(depth, DEEPEST_INDENT),
        from: (span.start_time - start) / length,
        share: Math.max(endOf(span) - span.start_time, 0) / length,
      },
      // On press, not on click: a live trace may redraw the row before the button comes up.
      onpointerdown: ({ target }) => (target.closest(".twist") ? fold(span) : choose(span.span_id)),
    };
    return h("div.span-row", attributes, [
      h("span.span-name", { title: span.name }, [
        isOpen === null ? h("span.leaf") : h("span.twist", icon("chevron")),
        h("span.kind", icon(span.status === "error" ? "alert" : kindOf(span))),
        h("span.clip", span.name || span.span_id),
      ]),
      h("span.span-time", isRunning(span) ? "running" : duration(span.duration_ms)),
      h("span.track", h("i")),
    ]);
  }

  function fold({ span_id }) {
    if (!folded.delete(span_id)) folded.add(span_id);
    draw(all, chosenId);
  }

  function onkeydown(event) {
    const index = chosenIndex();
    const node = rows[index];
    const isFolded = folded.has(chosenId);
    const move = (to) => to && choose(to.span.span_id);
    const actions = {
      ArrowDown: () => move(rows[index + 1]),
      ArrowUp: () => move(rows[index - 1]),
      Home: () => move(rows[0]),
      End: () => move(rows.at(-1)),
      ArrowLeft: () => (node?.children.length && !isFolded ? fold(node.span) : move(node?.parent)),
      ArrowRight: () => (node && isFolded ? fold(node.span) : move(node?.children[0])),
    };
    const action = actions[{ j: "ArrowDown", k: "ArrowUp" }[event.key] ?? event.key];
    if (!action || event.altKey || event.metaKey || event.ctrlKey) return;
    event.preventDefault();
    action();
    reveal();
  }

  function reveal() {
    const top = chosenIndex() * ROW;
    const least = top + ROW - scroller.clientHeight;
    if (top >= 0) scroller.scrollTop = Math.min(Math.max(scroller.scrollTop, least), top);
    paint();
  }

  return { element: h("div.waterfall", ruler, scroller), draw, reveal };
}
