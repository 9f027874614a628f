// Spans as a graph, parents to the left of their children. Only the nodes in view exist.

import { h, setVars, svg } from "../core/dom.js";
import { duration, money } from "../core/format.js";
import { icon } from "../ui/icons.js";
import { recycler } from "./recycler.js";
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
  const edges = svg("svg.edges");
  const sheet = h("div.sheet", edges);
  const region = {
    role: "group",
    tabindex: 0,
    "aria-label": "Graph of spans",
    onscroll: () => paint(),
  };
  const scroller = h("div.scroller.graph", region, sheet);
  const boxes = recycler(sheet, (node) => box(node, places.get(node)));
  const lines = recycler(edges, (node) =>
    svg("path", { d: edge(places.get(node.parent), places.get(node)) }),
  );
  let places = new Map();
  let chosenId;

  function draw(nodes, id) {
    chosenId = id;
    places = layOut(new Set(nodes));
    const most = (axis) => [...places.values()].reduce((n, place) => Math.max(n, place[axis]), 0);
    setVars(sheet, { width: `${most("x") + STEP.x}px`, height: `${most("y") + STEP.y}px` });
    const focused = sheet.contains(document.activeElement) && document.activeElement.value;
    paint(true);
    [...sheet.children].find((each) => each.value === focused)?.focus({ preventScroll: true });
  }

  function paint(anew) {
    const [top, left] = [scroller.scrollTop - 2 * STEP.y, scroller.scrollLeft - STEP.x];
    const [bottom, right] = [top + innerHeight + 2 * STEP.y, left + innerWidth];
    const inView = ({ x, y }) => y > top && y < bottom && x > left && x < right;
    // A parent's line to its outermost children may cross the view with neither end in it.
    function isLinked(node) {
      const [from, to] = [places.get(node.parent), places.get(node)];
      if (!from || Math.max(from.y, to.y) < top || Math.min(from.y, to.y) > bottom) return false;
      const siblings = node.parent.children;
      return inView(to) || node === siblings[0] || node === siblings.at(-1);
    }
    const nodes = [...places.keys()];
    boxes.show(
      nodes.filter((node) => inView(places.get(node))),
      anew,
    );
    lines.show(nodes.filter(isLinked), anew);
  }

  function box({ span }, { x, y }) {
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
