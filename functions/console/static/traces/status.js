// The status of a trace or a span.

import { badge } from "../ui/controls.js";

const ABANDONED_SECONDS = 3600;

/** What never ended is taken as running for an hour. */
export function isRunning({ end_time, start_time, status, span_count }) {
  const isOpen = end_time == null && status === "unset" && span_count !== 0;
  return isOpen && Date.now() / 1000 - start_time < ABANDONED_SECONDS;
}

export function statusBadge(subject) {
  if (isRunning(subject)) return badge("running");
  return subject.status === "ok" ? badge("ok", "OK") : badge(subject.status);
}
