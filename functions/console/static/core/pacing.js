// Keeps requests few: each one costs money and counts against the workspace's rate limit.

const RETRY_MS = 10_000;

export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

export const backoff = (failures) =>
  Math.min(500 * 2 ** failures, 30_000) * (0.75 + Math.random() / 4);

/**
 * Gives a function that asks for `task` to run. Runs never overlap and are `gap` ms apart, any
 * number of asks in between make one more run, and none starts in a hidden tab.
 */
export function coalesced(task, gap, signal) {
  let wanted = false;
  let busy = false;
  async function run() {
    if (busy) return;
    busy = true;
    while (wanted && !signal.aborted && !document.hidden) {
      wanted = false;
      try {
        await task();
      } catch (error) {
        // What is on the page stays. A fault in the console itself is reported, not retried.
        if (error.transient) {
          wanted = true;
          await sleep(Math.max(error.retryAfter * 1000, RETRY_MS));
        } else if (!error.status && !signal.aborted) reportError(error);
      }
      await sleep(gap);
    }
    busy = false;
  }
  document.addEventListener("visibilitychange", run, { signal });
  return () => {
    wanted = true;
    run();
  };
}

/** Calls `start` whenever the tab is shown, with a signal that aborts when it is hidden. */
export function whileVisible(start, signal) {
  let shown;
  function update() {
    shown?.abort();
    if (document.hidden || signal.aborted) return;
    shown = new AbortController();
    start(AbortSignal.any([signal, shown.signal]));
  }
  document.addEventListener("visibilitychange", update, { signal });
  update();
}

export function every(ms, task, signal) {
  whileVisible((shown) => {
    const timer = setInterval(task, ms);
    shown.addEventListener("abort", () => clearInterval(timer));
  }, signal);
}

/** Gives a function that makes a new signal, and aborts the one that it made before. */
export function latest(signal) {
  let last;
  return () => {
    last?.abort();
    last = new AbortController();
    return AbortSignal.any([signal, last.signal]);
  };
}
