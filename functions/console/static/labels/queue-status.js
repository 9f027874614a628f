// Runs the queue of labels on every page, and says when some are not yet saved.

import { fill, h } from "../core/dom.js";
import { plural } from "../core/format.js";
import { badge, button } from "../ui/controls.js";
import { openDialog } from "../ui/dialog.js";
import { table } from "../ui/table.js";
import { discard, enqueue, flush, isStruggling, queued, queueEvents } from "./queue.js";

function review() {
  const entries = queued();
  const refused = entries.filter((entry) => entry.refused);
  const columns = [
    ["Trace", (entry) => entry.traceId, "name"],
    ["Label", (entry) => badge(entry.rating ?? "removed")],
    ["Why", (entry) => entry.refused ?? "Waiting for the server", "wrap"],
  ];
  const closing = (action) => () => {
    refused.forEach(action);
    flush();
    dialog.close();
  };
  const dialog = openDialog("Unsaved labels", [
    h("p.muted", "They are kept in this browser until the server takes them."),
    table(columns, entries),
    h("div.row.end", [
      refused.length > 0 && button("Discard the refused", closing(discard)),
      button("Try again now", closing(enqueue), { kind: "primary" }),
    ]),
  ]);
}

export function queueStatus() {
  const status = h("div.unsaved", { role: "status" });
  function draw() {
    const entries = queued();
    const isStuck = entries.length > 0 && (isStruggling() || entries.some((each) => each.refused));
    fill(status, isStuck && button(plural(entries.length, "unsaved label"), review));
  }
  queueEvents.addEventListener("change", draw);
  addEventListener("storage", draw);
  addEventListener("online", flush);
  flush();
  return status;
}
