// A trace's spans as a forest. Nothing recurses, since a trace may be thousands of spans deep.

const KINDS = { llm_call: "llm", tool_use: "tool", agent_step: "agent" };

export const kindOf = (span) =>
  Object.hasOwn(KINDS, span.span_type) ? KINDS[span.span_type] : "other";

/**
 * Nodes `{ span, parent, children, depth }`, each parent before its children and siblings by time.
 * A span whose parent is missing is a root, and so is the first of a cycle.
 */
export function forest(spans) {
  const byTime = spans.toSorted((a, b) => a.start_time - b.start_time);
  const known = new Set(spans.map((span) => span.span_id));
  const under = Map.groupBy(byTime, (span) => span.parent_span_id);
  const roots = byTime.filter((span) => !known.has(span.parent_span_id));
  const placed = new Set();
  const nodes = [];
  for (const root of [...roots, ...byTime]) {
    const stack = [[root, null]];
    while (stack.length) {
      const [span, parent] = stack.pop();
      if (placed.has(span)) continue;
      placed.add(span);
      const node = { span, parent, children: [], depth: parent ? parent.depth + 1 : 0 };
      parent?.children.push(node);
      nodes.push(node);
      for (const child of under.get(span.span_id)?.toReversed() ?? []) stack.push([child, node]);
    }
  }
  return nodes;
}

/** Without the descendants of the spans whose ids are in `folded`. */
export function unfolded(nodes, folded) {
  let below = Infinity;
  return nodes.filter((node) => {
    if (node.depth > below) return false;
    below = folded.has(node.span.span_id) ? node.depth : Infinity;
    return true;
  });
}

/** The nodes that mention `text` in their name, type, status or model, and their ancestors. */
export function matching(nodes, text) {
  const kept = new Set();
  for (const node of nodes) {
    const { name, span_type, status, attributes } = node.span;
    const said = `${name} ${span_type} ${status} ${attributes["llm.model"] ?? ""}`.toLowerCase();
    if (!said.includes(text.toLowerCase())) continue;
    for (let each = node; each && !kept.has(each); each = each.parent) kept.add(each);
  }
  return nodes.filter((node) => kept.has(node));
}
