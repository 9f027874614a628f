// Labels on their way to the server. Each is stored in the browser first, and leaves the store
// only when the server has it, so a fault, a reload or an expired token loses none.
//
// An entry is the label that a trace should end up with, so sending it twice is harmless.

import { get, nullIfMissing, patch, path, post, remove } from "../core/api.js";
import { backoff } from "../core/pacing.js";
import { session } from "../core/session.js";

/** Fires `change` when an entry comes, goes, fails or is refused. */
export const queueEvents = new EventTarget();

let sending = null;
let failures = 0;
let retry;

const prefix = () => `spanloom.label.${session().workspace}.`;
const keyOf = ({ setId, traceId }) => prefix() + JSON.stringify([setId, traceId]);
const announce = () => queueEvents.dispatchEvent(new Event("change"));

export const isStruggling = () => failures > 0;

/** Oldest first. One with `refused` got an answer that trying again will not change. */
export function queued() {
  return Object.keys(localStorage)
    .filter((key) => key.startsWith(prefix()))
    .flatMap((key) => JSON.parse(localStorage.getItem(key)) ?? [])
    .sort((a, b) => a.at - b.at);
}

/** A null `rating` takes the label away. */
export function enqueue({ setId, traceId, rating, notes }) {
  const entry = { setId, traceId, rating, notes, at: Date.now() };
  localStorage.setItem(keyOf(entry), JSON.stringify(entry));
  announce();
  flush();
}

export function discard(entry) {
  localStorage.removeItem(keyOf(entry));
  announce();
}

/** Resolves when all is sent, or when an attempt has failed and the next is planned. */
export function flush() {
  sending ??= attempt().then(() => {
    sending = null;
    announce();
    if (!failures && next()) return flush();
  });
  return sending;
}

async function attempt() {
  clearTimeout(retry);
  try {
    // Tabs share the store, and must not send one trace's labels out of order.
    await navigator.locks.request(prefix(), sendAll);
    failures = 0;
  } catch (error) {
    retry = setTimeout(flush, Math.max((error.retryAfter ?? 0) * 1000, backoff(failures++)));
  }
}

const next = () => queued().find((entry) => !entry.refused);

async function sendAll() {
  for (let entry = next(); entry; entry = next()) {
    const refused = await send(entry).then(
      () => null,
      (error) => (error.transient || !error.status ? Promise.reject(error) : error.message),
    );
    const wasReplaced = localStorage.getItem(keyOf(entry)) !== JSON.stringify(entry);
    if (wasReplaced) continue;
    if (refused) localStorage.setItem(keyOf(entry), JSON.stringify({ ...entry, refused }));
    else localStorage.removeItem(keyOf(entry));
    announce();
  }
}

async function send({ setId, traceId, rating, notes }) {
  if (rating === null) {
    const trace = await get(path`/api/traces/${traceId}`, { eval_set_id: setId }).catch(
      nullIfMissing,
    );
    if (trace?.feedback)
      await remove(path`/api/feedback/${trace.feedback.id}`).catch(nullIfMissing);
    return;
  }
  try {
    await post("/api/feedback", { trace_id: traceId, eval_set_id: setId, rating, notes });
  } catch (error) {
    if (error.status !== 409) throw error;
    await patch(path`/api/feedback/${error.details.feedback_id}`, { rating, notes });
  }
}
