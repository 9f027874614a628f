// A running job: its stage and progress as they happen, and a way to cancel it.

import { path, post } from "../core/api.js";
import { fill, h } from "../core/dom.js";
import { count, sentence } from "../core/format.js";
import { follow } from "../core/stream.js";
import { writeButton } from "./controls.js";
import { notice } from "./states.js";

const STAGES = {
  fetching_traces: "Reading the labelled traces",
  calling_llm: "Writing the eval",
  validating_code: "Checking the code",
  testing_accuracy: "Testing it on your labels",
};

export const isActive = (job) => job.status === "queued" || job.status === "running";

/** `onCompleted` gets the job's result. A failure or a cancel is shown in place. */
export function jobProgress(id, title, { onCompleted, onEnded }, signal) {
  const route = path`/api/jobs/${id}`;
  const following = new AbortController();
  const stage = h("span.muted", { role: "status" }, "Queued");
  const bar = h("progress", { max: 100, value: 0, "aria-label": title });
  const cancel = writeButton("Cancel", () => post(`${route}/cancel`));
  const top = h("div.row", h("strong", title), stage, h("span.end", cancel));
  const element = h("div.job.stack.tight", top, bar);

  function progress({ status, progress: share, total, tested, imported, completed }) {
    const soFar = total
      ? `: ${count(tested ?? imported ?? completed ?? 0)} of ${count(total)}`
      : "";
    fill(stage, STAGES[status] ?? sentence(status), soFar);
    bar.value = share;
  }

  function end(...content) {
    following.abort();
    element.className = "ended";
    fill(element, content);
    onEnded?.();
  }

  const handlers = {
    progress,
    completed: ({ result }) => end(onCompleted?.(result)),
    failed: ({ error, details }) =>
      end(notice("bad", `${title} failed. ${error}`, details && `: ${details}`)),
    cancelled: () => end(notice("warn", `${title} was cancelled. What it had done is kept.`)),
  };
  follow(route, handlers, AbortSignal.any([signal, following.signal]));
  return element;
}
