// Numbers, times and JSON as people read them.

export const NONE = "–";

const whole = new Intl.NumberFormat("en");
const short = new Intl.NumberFormat("en", { notation: "compact", maximumFractionDigits: 1 });
const precise = new Intl.NumberFormat("en", { maximumSignificantDigits: 4 });
const day = { month: "short", day: "numeric" };
const clock = { hour: "2-digit", minute: "2-digit", hourCycle: "h23" };
const toMinute = new Intl.DateTimeFormat(undefined, { ...day, ...clock });
const toSecond = new Intl.DateTimeFormat(undefined, { ...day, ...clock, second: "2-digit" });

export const count = (value) => (value == null ? NONE : whole.format(value));
export const compact = (value) => (value ? short.format(value) : NONE);
export const number = (value) => (value == null ? NONE : precise.format(value));
export const plural = (n, noun) => `${count(n)} ${noun}${n === 1 ? "" : "s"}`;
export const sentence = (name) => name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");

/** Only the whole is shown as 100%. */
export function percent(share, digits = 0) {
  if (share == null) return NONE;
  const most = share < 1 ? 100 - 10 ** -digits : 100;
  return `${Math.min(share * 100, most).toFixed(digits)}%`;
}

export function money(usd) {
  if (!usd) return NONE;
  if (usd < 0.000005) return "<$0.00001";
  return `$${usd.toFixed(usd < 0.01 ? 5 : usd < 1 ? 3 : 2)}`;
}

export function duration(ms) {
  if (ms == null) return NONE;
  if (ms < 999.5) return `${ms > 0 && ms < 10 ? ms.toFixed(1) : Math.round(ms)} ms`;
  if (ms < 60_000) return `${(ms / 1000).toFixed(ms < 10_000 ? 2 : 1)} s`;
  const minutes = Math.floor(ms / 60_000);
  if (minutes < 60) return `${minutes} min ${Math.floor(ms / 1000) % 60} s`;
  return `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

/** The APIs give times as Unix seconds or as ISO 8601. */
export const toDate = (time) => new Date(typeof time === "number" ? time * 1000 : time);
export const minute = (time) => toMinute.format(toDate(time));

export function moment(time) {
  if (time == null) return NONE;
  const date = toDate(time);
  const thisYear = date.getFullYear() === new Date().getFullYear();
  return thisYear ? toSecond.format(date) : date.toLocaleString();
}

/** Keeps the digits of integers that a double would round, where the browser can. */
export function parseJson(text) {
  if (!JSON.rawJSON || !/(?<![\d."])\d{16}/.test(text)) return JSON.parse(text);
  return JSON.parse(text, (_key, value, { source }) =>
    typeof value === "number" && !Number.isSafeInteger(value) && /^-?\d+$/.test(source)
      ? JSON.rawJSON(source)
      : value,
  );
}

/** The object or list that a string holds as JSON, or else the value as it is. */
export function structure(value) {
  if (typeof value !== "string" || !/^\s*[[{]/.test(value)) return value;
  try {
    return parseJson(value);
  } catch {
    return value;
  }
}

export function asText(value, indent = 0) {
  return typeof value === "string" ? value : JSON.stringify(value ?? null, null, indent);
}
