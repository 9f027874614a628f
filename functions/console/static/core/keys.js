// Single-key shortcuts, which leave typing, dialogs and the browser's own keys alone.

export function shortcuts(actions, signal) {
  function pressed(event) {
    const isTyping = event.target.closest?.("input:not([type=checkbox]), textarea, select");
    const isModified = event.ctrlKey || event.metaKey || event.altKey;
    if (isTyping || isModified || event.defaultPrevented) return;
    if (!Object.hasOwn(actions, event.key) || document.querySelector("dialog[open]")) return;
    event.preventDefault();
    actions[event.key](event);
  }
  addEventListener("keydown", pressed, { signal });
}
