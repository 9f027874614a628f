// The sign-in form. It lies over the page, so nothing is lost when a token expires.

import { h } from "../core/dom.js";
import { session, signIn } from "../core/session.js";
import { field } from "./controls.js";
import { form } from "./dialog.js";

export function logo() {
  return h("img", { src: new URL("../icon.svg", import.meta.url), alt: "", width: 22, height: 22 });
}

/** Resolves once the user has signed in, here or in another tab. */
export function askToSignIn() {
  const title = session() ? "Your session has expired" : "Sign in to Spanloom";
  const key = h("input", { name: "key", type: "password", required: true, placeholder: "sk-lf-…" });
  const hint = "A read or admin key. It is traded for a token, and is never stored.";
  const dialog = h("dialog.modal.sign-in", { "aria-label": title, closedby: "none" }, [
    h("header", logo(), h("h2", title)),
    h("div.stack", [
      session() && h("p", "Sign in again to carry on where you were."),
      form(field("Secret key", key, hint), "Sign in", (values) => signIn(values.key)),
      h("p.muted", "Or run ", h("code", "spanloom console"), " for a link that signs in."),
    ]),
  ]);
  dialog.addEventListener("close", () => dialog.isConnected && dialog.showModal());
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => addEventListener("signedin", resolve, { once: true })).then(() =>
    dialog.remove(),
  );
}
