// Line icons on a 16-unit grid.

import { svg } from "../core/dom.js";

const PATHS = {
  traces: "M2 3.5h9M5 8h9M7.5 12.5H12",
  label: "M2.5 2.5h5l6 6-5 5-6-6zM5.5 5.5h.01",
  evals: "M2 4l1.5 1.5L6 3M2 11l1.5 1.5L6 10M9 4.5h5M9 11.5h5",
  messages: "M2.5 3h11v8H7l-3 2.5V11H2.5z",
  experiments: "M5.5 2h5M6.5 2v4.5L3 13.5h10l-3.5-7V2M4.5 10.5h7",
  integrations: "M8 2v8M5 7l3 3 3-3M2.5 10.5v3h11v-3",
  jobs: "M8 2a6 6 0 100 12A6 6 0 008 2zM8 5v3l2 1.5",
  theme: "M13.5 9.5A6 6 0 016.5 2.5a6 6 0 107 7z",
  keys: "M1.5 4h13v8h-13zM4.5 7h.01M8 7h.01M11.5 7h.01M5.5 9.5h5",
  leave: "M6 2.5H3v11h3M10 5l3 3-3 3M13 8H6.5",
  copy: "M5.5 5.5h8v8h-8zM10.5 3v-.5h-8v8H3",
  check: "M3 8.5l3.5 3.5L13 4.5",
  cross: "M4 4l8 8M12 4l-8 8",
  chevron: "M6 4l4 4-4 4",
  alert: "M8 2.5l6 11H2zM8 7v2.5M8 11.5h.01",
  llm: "M8 2l1.5 4.5L14 8l-4.5 1.5L8 14 6.5 9.5 2 8l4.5-1.5z",
  tool: "M3 4.5L6.5 8 3 11.5M8.5 12H13",
  agent: "M3 5.5h10V13H3zM8 2.5v3M6 9v.5M10 9v.5",
  other: "M8 2.5L13.5 8 8 13.5 2.5 8z",
};

export function icon(name) {
  return svg("svg.icon", { viewBox: "0 0 16 16", "aria-hidden": true }, [
    svg("path", { d: PATHS[name] }),
  ]);
}
