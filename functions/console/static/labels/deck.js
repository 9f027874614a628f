// The traces that wait for a label in a set, fetched a little ahead of the user.

import { get, path } from "../core/api.js";
import { queued } from "./queue.js";

const PAGE = 50;

/** `first` is the id of a trace to begin with, labelled or not. */
export function deck(setId, first, signal) {
  const unsent = queued().filter((entry) => entry.setId === setId && entry.rating);
  const waiting = first ? [first] : [];
  const seen = new Set([...waiting, ...unsent.map((entry) => entry.traceId)]);
  const fetched = new Map();
  let cursor;

  async function refill() {
    while (waiting.length < 2 && cursor !== null) {
      const query = { eval_set_id: setId, has_feedback: false, limit: PAGE, cursor };
      const page = await get("/api/traces", query, signal);
      cursor = page.next_cursor;
      for (const { id } of page.traces) {
        if (!seen.has(id)) waiting.push(id);
        seen.add(id);
      }
    }
  }

  function read(id) {
    if (!fetched.has(id)) {
      const reading = get(path`/api/traces/${id}`, { eval_set_id: setId }, signal);
      reading.catch(() => fetched.delete(id));
      fetched.set(id, reading);
    }
    return fetched.get(id);
  }

  return {
    /** The trace on top, or null when none is left. */
    async top() {
      if (waiting.length) refill().catch(() => "The next turn tries again, and shows the error.");
      else await refill();
      if (waiting[1]) read(waiting[1]);
      return waiting.length ? read(waiting[0]) : null;
    },
    /** Takes the top one off, and gives its id. */
    take() {
      fetched.delete(waiting[0]);
      return waiting.shift();
    },
    putBack(id, trace) {
      waiting.unshift(id);
      if (trace) fetched.set(id, Promise.resolve(trace));
    },
  };
}
