// Keeps in a scrolling sheet only the elements in view, and makes each once while it stays there.

/** `build(item)` makes an item's element. */
export function recycler(sheet, build) {
  const made = new Map();
  function drop(item) {
    made.get(item).remove();
    made.delete(item);
  }
  return {
    /** With `anew`, elements that are already there are made again too. */
    show(items, anew) {
      const kept = new Set(anew ? [] : items);
      for (const item of made.keys()) if (!kept.has(item)) drop(item);
      let next = null;
      for (const item of items.toReversed()) {
        if (!made.has(item)) made.set(item, sheet.insertBefore(build(item), next));
        next = made.get(item);
      }
    },
  };
}
