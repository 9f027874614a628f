// Spans as a graph, parents to the left of their children. Only the nodes in view exist.

import { fill, h, setVars, svg } from "../core/dom.js";
import { duration, money } from "../core/format.js";
import { icon } from "../ui/icons.js";
import { kindOf } from "./span-tree.js";
import { isRunning } from "./status.js";

const NODE = { width: 172, height: 46 };
const STEP = { x: 208, y: 58 };
const MARGIN = 16;
const FURTHEST_CENTRED = 5 * STEP.y;

/** Each leaf has a line of its own. A parent is centred on its children, if they are close. */
function layOut(nodes) {
  const places = new Map();
  let line = 0;
  for (const node of nodes) {
    places.set(node, { x: MARGIN + node.depth * STEP.x, y: MARGIN + line * STEP.y });
    if (!node.children.some((child) => nodes.has(child))) line++;
  }
  for (const node of [...nodes].reverse()) {
    const ys = node.children.flatMap((child) => places.get(child)?.y ?? []);
    if (!ys.length) continue;
    places.get(node).y = ys[0] + Math.min((ys.at(-1) - ys[0]) / 2, FURTHEST_CENTRED);
  }
  return places;
}

function edge(from, to) {
  const [x, y] = [from.x + NODE.width, from.y + NODE.height / 2];
  const [middle, toY] = [(x + to.x) / 2, to.y + NODE.height / 2];
  const bend = Math.sign(toY - y) * Math.min(8, Math.abs(toY - y));
  return `M${x} ${y}H${middle}V${toY - bend}Q${middle} ${toY} ${middle + 8} ${toY}H${to.x}`;
}

/** Has the waterfall's interface. */
export function graph(choose) {
  const sheet = h("div.sheet");
  const region = { role: "group", tabindex: 0, "aria-label": "Graph of spans", onscroll: paint };
  const scroller = h("div.scroller.graph", region, sheet);
  let places = new Map();
  let chosenId;

  function draw(nodes, id) {
    chosenId = id;
    places = layOut(new Set(nodes));
    const most = (axis) => [...places.values()].reduce((n, place) => Math.max(n, place[axis]), 0);
    setVars(sheet, { width: `${most("x") + STEP.x}px`, height: `${most("y") + STEP.y}px` });
    paint();
  }

  function paint() {
    const { scrollLeft, scrollTop } = scroller;
    const inView = ({ x, y }) =>
      Math.abs(y - scrollTop) < innerHeight + STEP.y && Math.abs(x - scrollLeft) < innerWidth;
    const shown = [...places].filter(([, place]) => inView(place));
    // A parent's line to its last child passes through the view even if neither end is in it.
    const edges = [...places]
      .filter(
        ([node, place]) => node.parent && (inView(place) || node.parent.children.at(-1) === node),
      )
      .map(([node, place]) => edge(places.get(node.parent), place));
    const focused = sheet.contains(document.activeElement) && document.activeElement.value;
    fill(sheet, svg("svg.edges", svg("path", { d: edges.join("") })), shown.map(box));
    [...sheet.children].find((each) => each.value === focused)?.focus({ preventScroll: true });
  }

  function box([{ span }, { x, y }]) {
    const attributes = {
      type: "button",
      value: span.span_id,
      title: span.name,
      class: `${kindOf(span)} ${span.status}`,
      "aria-pressed": span.span_id === chosenId,
      vars: { left: `${x}px`, top: `${y}px` },
      onclick: () => choose(span.span_id),
    };
    const time = isRunning(span) ? "running" : duration(span.duration_ms);
    return h("button.node", attributes, [
      h("span.kind", icon(span.status === "error" ? "alert" : kindOf(span))),
      h("span.clip", span.name || span.span_id),
      h("small", time, span.cost_usd ? ` · ${money(span.cost_usd)}` : ""),
    ]);
  }

  function reveal() {
    const place = [...places].find(([node]) => node.span.span_id === chosenId)?.[1];
    const left = place?.x + STEP.x - scroller.clientWidth;
    if (place) scroller.scrollTo(left, place.y - scroller.clientHeight / 2);
    paint();
  }

  return { element: scroller, draw, reveal };
}
