// An estimate and its interval, drawn on a scale.

import { h } from "../core/dom.js";

/** `scale` is `[low, high]`. `mark` is a value to compare with, drawn as a dashed line. */
export function intervalPlot({ value, interval, scale: [low, high], mark, tone = "plain", label }) {
  const at = (n) => (high > low ? (n - low) / (high - low) : 0.5);
  return h(`div.interval.${tone}`, { role: "img", "aria-label": label, title: label }, [
    interval && h("i.range", { vars: { from: at(interval[0]), to: at(interval[1]) } }),
    mark != null && h("i.mark", { vars: { from: at(mark) } }),
    h("i.point", { vars: { from: at(value) } }),
  ]);
}
