// The address. All of it is in the fragment, so the console works under any prefix.

import { queryString } from "./api.js";

export const href = (route, query) => `#${route}${queryString(query)}`;

export function go(route, query) {
  location.hash = href(route, query);
}

/** Shows the present page anew. */
export const reshow = () => dispatchEvent(new Event("hashchange"));

export function here() {
  const [, route, search] = location.hash.match(/^#?([^?]*)\??(.*)$/);
  return { route: route || "/traces", query: Object.fromEntries(new URLSearchParams(search)) };
}

/** Changes the query without showing the page anew. With `step`, Back undoes the change. */
export function remember(changes, { step = false } = {}) {
  const { route, query } = here();
  const next = href(route, { ...query, ...changes });
  if (next !== location.hash) history[step ? "pushState" : "replaceState"](null, "", next);
}

/** The id in a route such as `/traces/:id`, "" if the pattern has none, or null for no match. */
export function match(pattern, route) {
  const found = route.match(new RegExp(`^${pattern.replace(":id", "([^/]+)")}$`));
  try {
    return found && decodeURIComponent(found[1] ?? "");
  } catch {
    return null;
  }
}
