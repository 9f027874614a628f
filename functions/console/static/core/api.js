// Calls the public API. A call that meets an expired token waits for a new one and goes on.

import { parseJson } from "./format.js";
import { sleep } from "./pacing.js";
import { API, renew, session } from "./session.js";

const READ_ATTEMPTS = 3;
const TIMEOUT_MS = 35_000;

export class ApiError extends Error {
  /** `status` is 0 if no reply came. */
  constructor(status, body, retryAfter = 0) {
    super(reason(status, body));
    this.status = status;
    this.details = body?.error?.details ?? {};
    this.retryAfter = retryAfter;
  }

  get transient() {
    return this.status === 0 || this.status === 429 || this.status >= 500;
  }
}

/** A template tag that escapes each value as one segment of a path. */
export function path(parts, ...values) {
  const escaped = values.map((value) => encodeURIComponent(String(value).toWellFormed()));
  return String.raw(parts, ...escaped);
}

/** A list repeats its name, and an empty value is left out. */
export function queryString(query = {}) {
  const pairs = Object.entries(query).flatMap(([name, given]) =>
    [given].flat().flatMap((value) => (value == null || value === "" ? [] : [[name, value]])),
  );
  return pairs.length ? `?${new URLSearchParams(pairs)}` : "";
}

export const urlOf = (route, query) => API + route.slice(1) + queryString(query);

export async function get(route, query, signal) {
  for (let attempt = 1; ; attempt++) {
    try {
      return await call("GET", urlOf(route, query), undefined, signal);
    } catch (error) {
      if (!error.transient || attempt === READ_ATTEMPTS || error.retryAfter > 5) throw error;
      await sleep(Math.max(error.retryAfter * 1000, 400 * attempt));
    }
  }
}

export const post = (route, body) => call("POST", urlOf(route), body);
export const patch = (route, body) => call("PATCH", urlOf(route), body);
export const remove = (route) => call("DELETE", urlOf(route));

/** For `.catch`: what is not there is null. */
export function nullIfMissing(error) {
  if (error.status === 404) return null;
  throw error;
}

async function call(method, url, body, signal) {
  const { token } = session();
  const headers = { Authorization: `Bearer ${token}` };
  if (body) headers["Content-Type"] = "application/json";
  let reply;
  let text;
  try {
    reply = await fetch(url, {
      method,
      headers,
      body: JSON.stringify(body),
      signal: AbortSignal.any([AbortSignal.timeout(TIMEOUT_MS), ...(signal ? [signal] : [])]),
    });
    text = await reply.text();
  } catch {
    signal?.throwIfAborted();
    throw new ApiError(0);
  }
  if (reply.status === 401) {
    await renew(token);
    return call(method, url, body, signal);
  }
  const isJson = text && reply.headers.get("Content-Type")?.includes("json");
  const parsed = isJson ? parseJson(text) : null;
  if (reply.ok) return parsed;
  throw new ApiError(reply.status, parsed, Number(reply.headers.get("Retry-After")) || 0);
}

/** Each API words a failure in its own way. */
function reason(status, body) {
  if (status === 0) return "The server cannot be reached.";
  if (Array.isArray(body?.detail)) {
    return body.detail.map((each) => `${each.loc.at(-1)}: ${each.msg}`).join("; ");
  }
  return body?.error?.message ?? body?.message ?? body?.detail ?? `The server answered ${status}.`;
}
