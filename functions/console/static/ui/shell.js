// The frame around every page: navigation, theme and the list of shortcuts.

import { get } from "../core/api.js";
import { fill, h } from "../core/dom.js";
import { shortcuts } from "../core/keys.js";
import { go } from "../core/router.js";
import { session, signOut } from "../core/session.js";
import { button, iconButton } from "./controls.js";
import { openDialog } from "./dialog.js";
import { icon } from "./icons.js";
import { logo } from "./sign-in.js";
import { stepRows } from "./table.js";

const THEME = "spanloom.theme";
const SECTIONS = [
  ["/traces", "Traces", "traces", "T"],
  ["/sets", "Labelling", "label", "L"],
  ["/evals", "Evals", "evals", "E"],
  ["/messages", "Messages", "messages", "M"],
  ["/experiments", "Experiments", "experiments", "X"],
  ["/integrations", "Integrations", "integrations", "I"],
  ["/jobs", "Jobs", "jobs", "J"],
];
const HELP = [
  ["/", "Search or filter"],
  ["j k", "Next or previous row"],
  ["↑ ↓ ← →", "Move through spans; fold and unfold"],
  ["1 2 3", "Label positive, negative or neutral"],
  ["n s u", "Write a note, skip, undo"],
  ...SECTIONS.map(([, label, , key]) => [`Shift ${key}`, `Go to ${label}`]),
];

export function applyTheme() {
  document.documentElement.dataset.theme = localStorage.getItem(THEME) ?? "system";
}

function switchTheme() {
  const systemIsDark = matchMedia("(prefers-color-scheme: dark)").matches;
  if (localStorage.getItem(THEME)) localStorage.removeItem(THEME);
  else localStorage.setItem(THEME, systemIsDark ? "light" : "dark");
  applyTheme();
}

function showHelp() {
  const keys = (names) => names.split(" ").map((name) => h("kbd", name));
  const lines = HELP.map(([names, does]) => h("div.row", does, h("span.row.end", keys(names))));
  openDialog("Keyboard shortcuts", lines);
}

/** Draws the frame. Gives the element for pages, and a way to mark the section of a route. */
export function drawShell(status) {
  const main = h("main", { tabindex: -1 });
  const links = SECTIONS.map(([route, label, name]) =>
    h("a", { href: `#${route}`, title: label }, icon(name), h("span", label)),
  );
  const workspace = h("span.clip", { title: "Workspace" });
  const side = h("aside.side", [
    h("a.brand", { href: "#/traces" }, logo(), h("span", "Spanloom")),
    h("nav", { "aria-label": "Sections" }, links),
    status,
    h("div.workspace", workspace, session().role === "read" && h("span.badge.plain", "Read-only")),
    h("div.row.tools", [
      iconButton("theme", "Switch theme", switchTheme),
      iconButton("keys", "Keyboard shortcuts", showHelp),
      iconButton("leave", "Sign out", signOut),
    ]),
  ]);
  const skip = button("Skip to the page", () => main.focus(), { kind: "skip" });
  fill(
    document.body,
    skip,
    side,
    main,
    h("div.toasts", { popover: "manual", "aria-live": "polite" }),
  );
  get("/api/public/projects").then(
    ({ data }) => fill(workspace, data[0].name),
    () => fill(workspace, session().workspace),
  );
  shortcuts({
    ...Object.fromEntries(SECTIONS.map(([route, , , key]) => [key, () => go(route)])),
    "?": showHelp,
    "/": () => main.querySelector("[role=search] input, input[type=search]")?.focus(),
    j: () => stepRows(1),
    k: () => stepRows(-1),
  });
  function mark(route) {
    for (const link of links) link.ariaCurrent = `#${route}`.startsWith(link.hash) ? "page" : null;
  }
  return { main, mark };
}
