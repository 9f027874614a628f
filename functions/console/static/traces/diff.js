// Two texts side by side, with the words that differ marked.

import { h } from "../core/dom.js";

const MOST_CELLS = 9_000_000;

/** For each list, which of its items are in their longest common subsequence. */
function common(a, b) {
  const width = b.length + 1;
  const lengths = new Uint16Array((a.length + 1) * width);
  const at = (i, j) => lengths[i * width + j];
  for (let i = a.length - 1; i >= 0; i--) {
    for (let j = b.length - 1; j >= 0; j--) {
      const isSame = a[i].trim() === b[j].trim();
      lengths[i * width + j] = isSame ? at(i + 1, j + 1) + 1 : Math.max(at(i + 1, j), at(i, j + 1));
    }
  }
  const kept = [new Set(), new Set()];
  for (let i = 0, j = 0; i < a.length && j < b.length; ) {
    if (a[i].trim() === b[j].trim()) {
      kept[0].add(i++);
      kept[1].add(j++);
    } else if (at(i + 1, j) >= at(i, j + 1)) i++;
    else j++;
  }
  return kept;
}

function marked(pieces, kept, tag) {
  const runs = [];
  for (const [index, piece] of pieces.entries()) {
    if (runs.at(-1)?.same === kept.has(index)) runs.at(-1).text += piece;
    else runs.push({ same: kept.has(index), text: piece });
  }
  return runs.map(({ same, text }) => (same ? text : h(tag, text)));
}

/** Texts too long to compare by word are compared by line, and failing that not at all. */
export function sideBySide(before, after) {
  const [old, now] = [/\s+|\S+\s*/g, /[^\n]*\n|[^\n]+/g, /.+/gs]
    .map((piece) => [before.match(piece) ?? [], after.match(piece) ?? []])
    .find(([a, b]) => a.length * b.length <= MOST_CELLS);
  const kept = common(old, now);
  const side = (title, content) => h("section.value", h("h3", title), h("div.well.prose", content));
  return h("div.diff", [
    side("Original", marked(old, kept[0], "del")),
    side("Replay", marked(now, kept[1], "ins")),
  ]);
}
