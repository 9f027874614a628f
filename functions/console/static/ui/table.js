// Tables, and lists that page by cursor.

import { fill, h } from "../core/dom.js";
import { button } from "./controls.js";
import { load } from "./states.js";

/**
 * A column is `[heading, cell, classes]`, where `cell` is a function of the row. A click anywhere
 * on a row presses the row's `.open` link or button, which is also what J and K move between.
 */
export function table(columns, rows) {
  const heads = columns.map(([name, , kind]) => h("th", { scope: "col", class: kind }, name));
  const lines = rows.map((row) =>
    h(
      "tr",
      columns.map(([, cell, kind]) => h("td", { class: kind }, cell(row))),
    ),
  );
  const body = h("tbody", { onclick: openRow }, lines);
  return h("div.table", h("table", h("thead", h("tr", heads)), body));
}

function openRow({ target }) {
  if (target.closest("a, button, input, label") || String(getSelection())) return;
  target.closest("tr")?.querySelector(".open")?.click();
}

/** Moves the focus to the next or the previous row on the page. */
export function stepRows(by) {
  const links = [...document.querySelectorAll("main td .open")];
  links[Math.max(links.indexOf(document.activeElement) + by, 0)]?.focus();
}

/** Fills a region anew, keeping the focus on the same row's link. */
export function redraw(region, ...content) {
  const focused = region.contains(document.activeElement) && document.activeElement.href;
  fill(region, content);
  if (!focused) return;
  const same = [...region.querySelectorAll("a")].find((link) => link.href === focused);
  same?.focus({ preventScroll: true });
}

/**
 * Shows a list in `region`. `fetchPage(cursor)` gives `{ rows, cursor }`; a filtered page may be
 * empty and still have a cursor. The result's `update` replaces the rows with a function of them.
 */
export function pagedTable(region, { columns, fetchPage, whenEmpty }, signal) {
  const list = h("div.stack");
  let page = null;
  async function more() {
    const next = await fetchPage(page.cursor);
    page = { rows: [...page.rows, ...next.rows], cursor: next.cursor };
    draw();
  }
  const moreButton = button("Load more", more);
  function draw() {
    const nothing = page.cursor ? h("p.muted", "No match among the newest.") : whenEmpty();
    const rows = page.rows.length ? table(columns, page.rows) : nothing;
    redraw(list, rows, page.cursor && h("div.row.center", moreButton));
    return list;
  }
  async function first() {
    page = await fetchPage();
    return draw();
  }
  const loaded = load(region, first, signal);
  return {
    async update(change) {
      await loaded;
      if (!page || signal.aborted) return;
      page = await change(page);
      draw();
    },
  };
}
