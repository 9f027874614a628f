// The live socket. It is open only while a page that needs it is visible.

import { get, queryString } from "./api.js";
import { backoff, sleep, whileVisible } from "./pacing.js";
import { session } from "./session.js";

const PING_MS = 45_000;

let address;

/**
 * Follows one trace, or all. `catchUp` must read over HTTP whatever may have been missed. It is
 * also called after each failure to connect, which keeps the page fresh and finds an expired token.
 */
export function listen({ traceId, onEvent, catchUp, onState }, signal) {
  whileVisible(async (shown) => {
    for (let failures = 0; !shown.aborted; failures++) {
      const { token } = session();
      address ??= (await get("/health").catch(() => null))?.ws_url;
      if (address && !shown.aborted && (await connection(token, shown))) failures = 0;
      if (shown.aborted) return;
      onState("reconnecting");
      if (failures) catchUp();
      await Promise.race([
        sleep(backoff(failures)),
        next("online", shown),
        next("signedin", shown),
      ]);
    }
  }, signal);

  /** Resolves when the connection ends, with whether it was ever answered. */
  function connection(token, shown) {
    const socket = new WebSocket(address + queryString({ token }));
    const send = (message) => socket.send(JSON.stringify(message));
    let answered = false;
    let heard = false;
    return new Promise((resolve) => {
      // The gateway drops an idle connection, and a dead one gives no sign but silence.
      const watchdog = setInterval(() => {
        if (!heard) return end();
        heard = false;
        send({ action: "ping" });
      }, PING_MS);
      function end() {
        clearInterval(watchdog);
        shown.removeEventListener("abort", end);
        socket.onmessage = null;
        socket.close();
        resolve(answered);
      }
      shown.addEventListener("abort", end);
      socket.onclose = end;
      socket.onopen = () => {
        if (traceId) send({ action: "subscribe_trace", trace_id: traceId });
        send({ action: "ping" });
      };
      socket.onmessage = ({ data }) => {
        const frame = JSON.parse(data);
        if (frame.event === "error") return end();
        if (!answered) onState("live");
        if (!answered || frame.event === "resync") catchUp();
        if (/^(span|trace)_/.test(frame.event)) onEvent(frame);
        answered = true;
        heard = true;
      };
    });
  }
}

function next(name, signal) {
  return new Promise((resolve) => addEventListener(name, resolve, { once: true, signal }));
}
