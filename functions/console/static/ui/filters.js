// A bar of filters whose values live in the address.

import { h } from "../core/dom.js";
import { here, remember } from "../core/router.js";
import { select } from "./controls.js";

const TYPING_MS = 350;
const HOURS = { "1h": 1, "24h": 24, "7d": 168, "30d": 720 };

export const RANGE = {
  name: "range",
  label: "Time range",
  choices: [
    ["", "All time"],
    ["1h", "Last hour"],
    ["24h", "Last 24 hours"],
    ["7d", "Last 7 days"],
    ["30d", "Last 30 days"],
  ],
};

/** Where a range begins, in ISO 8601. */
export function rangeStart(range) {
  if (!Object.hasOwn(HOURS, range)) return undefined;
  return new Date(Date.now() - HOURS[range] * 3_600_000).toISOString();
}

/** A filter has a `name` and a `label`, and either `choices` or an input's `type`. */
export function filterBar(filters, onChange, signal) {
  const { query } = here();
  let typing;
  function apply() {
    clearTimeout(typing);
    if (signal.aborted) return;
    const values = Object.fromEntries(controls.map((each) => [each.name, each.value.trim()]));
    remember(values, { step: true });
    onChange();
  }
  function oninput() {
    clearTimeout(typing);
    typing = setTimeout(apply, TYPING_MS);
  }
  const controls = filters.map(({ name, label, choices, type = "text" }) => {
    const shared = { name, "aria-label": label, value: query[name] ?? "" };
    if (choices) return select(choices, { ...shared, onchange: apply });
    return h("input", { ...shared, type, placeholder: label, autocomplete: "off", oninput });
  });
  const dated = (each) => (each.type === "date" ? h("label.row", each.ariaLabel, each) : each);
  return h("div.filters", { role: "search" }, controls.map(dated));
}

/** The first and the last instant of a date input's day, in the viewer's time zone. */
export const dayStart = (day) => day && new Date(`${day}T00:00:00`).toJSON();
export const dayEnd = (day) => day && new Date(`${day}T23:59:59.999`).toJSON();
