// Volume, errors and cost over time, as three small bar charts.

import { h } from "../core/dom.js";
import { compact, count, minute, money, percent } from "../core/format.js";

/** `zoom(since, until)` is called when a bar is chosen. */
export function charts({ buckets, bucket_seconds: width, complete }, zoom) {
  const sum = (name) => buckets.reduce((total, bucket) => total + bucket[name], 0);
  const traces = sum("traces");
  const tokens = sum("total_tokens");
  const period = [buckets[0].start_time, buckets.at(-1).start_time + width];

  function chart(title, name, format, note) {
    const most = Math.max(...buckets.map((bucket) => bucket[name])) || 1;
    const bars = buckets.map((bucket) =>
      h("i", {
        title: `${minute(bucket.start_time)}: ${format(bucket[name])}`,
        class: bucket[name] ? null : "zero",
        vars: { share: bucket[name] / most },
        onclick: () => zoom(bucket.start_time, bucket.start_time + width),
      }),
    );
    const label = `${title} over time, at most ${format(sum(name) && most)} in one bar`;
    return h(`figure.chart.${title.toLowerCase()}-chart`, [
      h("figcaption", h("span", title), h("strong", format(sum(name))), h("small", note)),
      h("div.bars", { role: "img", "aria-label": label }, bars),
      h("div.ends", h("span", minute(period[0])), h("span", minute(period[1]))),
    ]);
  }

  return [
    chart("Traces", "traces", count, complete ? "" : "among the newest 5,000"),
    chart(
      "Errors",
      "errors",
      count,
      traces ? `${percent(sum("errors") / traces, 1)} of traces` : "",
    ),
    chart("Cost", "total_cost_usd", money, tokens ? `${compact(tokens)} tokens` : ""),
  ];
}
