// What a region shows while it loads, when it has nothing, and when something went wrong.

import { fill, h } from "../core/dom.js";
import { icon } from "./icons.js";

const TOAST_MS = 6000;

export function loading() {
  return h("div.loading", { role: "status", "aria-label": "Loading" }, h("i"), h("i"), h("i"));
}

export function empty(title, advice, ...actions) {
  return h("div.empty", h("h2", title), h("p", advice), h("div.row", actions));
}

export function failure(error, retry) {
  const title = error.status === 404 ? "Not found" : "This could not be loaded";
  const again = h("button", { type: "button", onclick: retry }, "Try again");
  return h("div.empty", { role: "alert" }, h("h2", title), h("p", error.message), again);
}

export function notice(tone, ...content) {
  const role = tone === "bad" ? "alert" : null;
  return h(`div.notice.${tone}`, { role }, icon("alert"), h("div", content));
}

/** Fills `region` with what `render` resolves to, or with its error and a way to try again. */
export async function load(region, render, signal) {
  fill(region, loading());
  try {
    const content = await render();
    if (!signal.aborted) fill(region, content);
  } catch (error) {
    if (signal.aborted) return;
    if (error.status === undefined) reportError(error);
    const retry = () => load(region, render, signal);
    fill(region, failure(error, retry));
  }
  return region;
}

/** A region that loads itself. */
export function lazy(render, signal) {
  const region = h("div.stack");
  load(region, render, signal);
  return region;
}

export function toast(text, tone = "plain") {
  const note = h(`div.toast.${tone}`, text);
  const toasts = document.querySelector(".toasts");
  // Showing it anew lifts it above any open dialog.
  toasts.togglePopover(false);
  toasts.togglePopover(true);
  toasts.append(note);
  setTimeout(() => note.remove(), TOAST_MS);
}
