// Modal dialogs: plain, with a form, or asking before a delete.

import { fill, h } from "../core/dom.js";
import { remember } from "../core/router.js";
import { iconButton } from "./controls.js";
import { lazy, notice } from "./states.js";

/** `kind` is `modal`, `wide`, or `drawer` at the side. It closes when the page changes. */
export function openDialog(title, content, kind = "modal") {
  const close = iconButton("cross", "Close", () => dialog.close());
  const top = h("header", h("h2", title), close);
  const dialog = h(
    `dialog.${kind}`,
    { "aria-label": title, tabindex: -1 },
    top,
    h("div.stack", content),
  );
  const open = new AbortController();
  addEventListener("hashchange", () => dialog.close(), { signal: open.signal });
  dialog.addEventListener("close", () => {
    open.abort();
    dialog.remove();
  });
  document.body.append(dialog);
  dialog.showModal();
  (dialog.querySelector("input, select, textarea") ?? dialog).focus();
  return dialog;
}

/** A drawer that loads what `render` gives. While it is open, `link` is in the address's query. */
export function openDrawer(title, render, link, signal) {
  remember(link);
  openDialog(title, lazy(render, signal), "drawer").addEventListener("close", () => {
    if (!signal.aborted) remember(Object.fromEntries(Object.keys(link).map((key) => [key, null])));
  });
}

/** `submit` gets the values by name. If it fails, the form says why and keeps what was typed. */
export function form(fields, label, submit, kind = "primary") {
  const problem = h("div");
  const send = h("button", { type: "submit", class: kind }, label);
  async function onsubmit(event) {
    event.preventDefault();
    if (send.ariaBusy) return;
    send.ariaBusy = "true";
    fill(problem);
    try {
      await submit(Object.fromEntries(new FormData(event.target)));
    } catch (error) {
      fill(problem, notice("bad", error.message));
      // The button of a long form stays in view, while its end may not be.
      problem.scrollIntoView({ block: "center" });
    } finally {
      send.ariaBusy = null;
    }
  }
  return h("form.stack", { onsubmit }, fields, problem, h("div.row.end", send));
}

export function formDialog(title, fields, label, submit, { kind, size } = {}) {
  async function submitAndClose(values) {
    await submit(values);
    dialog.close();
  }
  const dialog = openDialog(title, form(fields, label, submitAndClose, kind), size);
}

export function confirmDelete(what, consequence, action) {
  formDialog(`Delete ${what}?`, h("p", consequence), "Delete", action, { kind: "danger" });
}
