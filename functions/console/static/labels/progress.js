// A set's count of labels, which moves at once for this user's and follows everyone else's.

import { path } from "../core/api.js";
import { fill, h } from "../core/dom.js";
import { count } from "../core/format.js";
import { coalesced } from "../core/pacing.js";
import { href } from "../core/router.js";
import { follow } from "../core/stream.js";
import { isStruggling, queued, queueEvents } from "./queue.js";
import { lacking, meter, RATINGS, readSet, setRoute } from "./sets.js";

const REFRESH_GAP_MS = 2000;

/** Gives `element`, and `shift(from, to)` for a label that changed. Either rating may be null. */
export function progress(set, signal) {
  const element = h("div.stack.tight");
  const unsent = () => queued().filter((entry) => entry.setId === set.id && !entry.refused);
  let shifts = 0;

  function draw() {
    const { stats, minimum_examples: least } = set;
    const isShort = stats.total_count < least;
    const generate = { href: href(`${setRoute(set.id)}/evals`, { generate: 1 }) };
    const waiting = isStruggling() ? "Kept here; retrying" : "Saving…";
    fill(element, [
      h("div.row", [
        h("strong", count(stats.total_count), isShort && ` of ${count(least)}`, " labelled"),
        h("small.end", unsent().length ? waiting : "All saved"),
      ]),
      meter(set),
      h("small", RATINGS.map((name) => `${count(stats[`${name}_count`])} ${name}`).join(" · ")),
      lacking(set) ? h("p", lacking(set)) : h("a.button.primary", generate, "Generate an eval"),
    ]);
  }

  function shift(from, to) {
    shifts++;
    if (from) set.stats[`${from}_count`]--;
    if (to) set.stats[`${to}_count`]++;
    set.stats.total_count += Boolean(to) - Boolean(from);
    draw();
  }

  // The server's count is taken only when it can be known to include all of this user's.
  async function reread() {
    const before = shifts;
    if (unsent().length) return;
    const fresh = await readSet(set.id, signal);
    if (shifts === before) Object.assign(set, fresh);
    draw();
  }

  const refresh = coalesced(reread, REFRESH_GAP_MS, signal);
  const handlers = { feedback_added: refresh, threshold_reached: refresh };
  follow(path`/api/eval-sets/${set.id}`, handlers, signal);
  for (const react of [draw, refresh]) queueEvents.addEventListener("change", react, { signal });
  draw();
  return { element, shift };
}
