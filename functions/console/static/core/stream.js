// Server-sent events, resumed without a gap after a hidden tab, a fault or a new token.

import { get, urlOf } from "./api.js";
import { backoff, sleep, whileVisible } from "./pacing.js";
import { session } from "./session.js";

/** Follows the stream of the job or set at `route`, with a handler for each name of event. */
export function follow(route, handlers, signal) {
  let lastId;
  whileVisible(async (shown) => {
    for (let failures = 0; !shown.aborted; failures++) {
      if (await connection(shown)) failures = 0;
      if (shown.aborted) return;
      // An EventSource does not say why it gave up. A plain read does, and renews the token.
      const fault = await get(route, {}, shown).then(
        () => null,
        (error) => error,
      );
      if (fault?.status === 404) return;
      await sleep(backoff(failures));
    }
  }, signal);

  /** Resolves when the source closes for good, with whether it ever opened. */
  function connection(shown) {
    const query = { token: session().token, last_event_id: lastId };
    const source = new EventSource(urlOf(`${route}/stream`, query));
    let opened = false;
    for (const [name, handle] of Object.entries(handlers)) {
      source.addEventListener(name, (event) => {
        lastId = event.lastEventId;
        handle(JSON.parse(event.data));
      });
    }
    return new Promise((resolve) => {
      source.onopen = () => {
        opened = true;
      };
      source.onerror = () => source.readyState === EventSource.CLOSED && resolve(opened);
      shown.addEventListener("abort", () => {
        source.close();
        resolve(opened);
      });
    });
  }
}
