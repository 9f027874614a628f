// Labelling, one trace at a time and by keyboard.

import { fill, h } from "../core/dom.js";
import { sentence } from "../core/format.js";
import { shortcuts } from "../core/keys.js";
import { latest } from "../core/pacing.js";
import { remember } from "../core/router.js";
import { traceHref } from "../traces/list.js";
import { adminOnly, badge, button, field, time } from "../ui/controls.js";
import { empty, load } from "../ui/states.js";
import { deck } from "./deck.js";
import { progress } from "./progress.js";
import { enqueue, queued } from "./queue.js";
import { RATINGS, readSet, setFrame } from "./sets.js";
import { transcript } from "./transcript.js";

function traceView(trace) {
  const top = h("div.row", [
    h("h2.clip", trace.name || trace.id),
    trace.feedback && badge(trace.feedback.rating, `Labelled ${trace.feedback.rating}`),
    h("span.muted.end", time(trace.timestamp)),
    h("a", { href: traceHref(trace.id) }, "Open the trace"),
  ]);
  return [top, transcript(trace)];
}

export async function labellingPage({ id: setId, query, signal }) {
  const set = await readSet(setId, signal);
  const traces = deck(setId, query.trace, signal);
  const tally = progress(set, signal);
  const nextSignal = latest(signal);
  const stage = h("div.stack.reading", { tabindex: 0, role: "region", "aria-label": "Trace" });
  const notes = h("textarea", { rows: 3, maxlength: 10_000, onkeydown: leaveNotes });
  const lastAct = h("small", { role: "status" });
  const done = [];
  let current = null;

  function leaveNotes(event) {
    const isEnter = event.key === "Enter" && !event.shiftKey && !event.isComposing;
    if (event.key !== "Escape" && !isEnter) return;
    event.preventDefault();
    stage.focus();
  }

  function show(draft) {
    const shown = nextSignal();
    current = null;
    notes.value = draft ?? "";
    async function render() {
      const trace = await traces.top();
      shown.throwIfAborted();
      current = trace;
      if (!trace)
        return empty("Nothing left to label", "Every trace is labelled here, or skipped.");
      const unsent = queued().find((each) => each.setId === setId && each.traceId === trace.id);
      if (unsent) trace.feedback = unsent.rating && unsent;
      notes.value ||= trace.feedback?.notes ?? "";
      return traceView(trace);
    }
    load(stage, render, shown);
  }

  function advance(rating) {
    const id = traces.take();
    if (id === undefined) return;
    done.push({ id, trace: current, rating, draft: notes.value });
    fill(lastAct, rating ? `Labelled ${rating}` : "Skipped");
    remember({ trace: null });
    show();
    stage.focus();
  }

  function label(rating) {
    if (!current || adminOnly().disabled) return;
    enqueue({ setId, traceId: current.id, rating, notes: notes.value.trim() || null });
    tally.shift(current.feedback?.rating, rating);
    advance(rating);
  }

  function undo() {
    if (!done.length) return fill(lastAct, "Nothing to undo");
    const { id, trace, rating, draft } = done.pop();
    if (rating) {
      const before = trace.feedback ?? { rating: null, notes: null };
      enqueue({ setId, traceId: id, rating: before.rating, notes: before.notes });
      tally.shift(rating, before.rating);
    }
    fill(lastAct, "Undone");
    traces.putBack(id, trace);
    show(draft);
  }

  const skip = () => advance(null);
  // A held key would label traces that nobody has read.
  const keys = RATINGS.map((rating, index) => [
    index + 1,
    (event) => event.repeat || label(rating),
  ]);
  shortcuts({ ...Object.fromEntries(keys), n: () => notes.focus(), s: skip, u: undo }, signal);
  const keyed = (text, key) => [text, h("kbd", { "aria-hidden": true }, key)];
  const choices = RATINGS.map((rating, index) =>
    button(keyed(sentence(rating), index + 1), () => label(rating), {
      kind: `choice ${rating}`,
      ...adminOnly(),
    }),
  );
  show();
  requestAnimationFrame(() => stage.focus());
  const controls = h("aside.stack.judging", [
    set.description && h("p", set.description),
    h("div.stack.tight", choices),
    field(keyed("Note", "N"), notes, "Saved with the label. Enter leaves the box."),
    h("div.row", button(keyed("Skip", "S"), skip), button(keyed("Undo", "U"), undo), lastAct),
    h("hr"),
    tally.element,
  ]);
  return [setFrame(set), h("div.labelling", stage, controls)];
}
