// Images in trace content. One on another host is never fetched: it becomes a link.

import { get, path } from "../core/api.js";
import { fill, h } from "../core/dom.js";

const INLINE = /^data:image\/[\w.+-]+;base64,/;
const STORED = /^@@@langfuseMedia:.*\bid=([\w-]+)/;

const picture = (src) => h("img.picture", { src, alt: "An image in the trace" });

function outside(url, label) {
  return h(
    "a.button",
    { href: url, target: "_blank", rel: "noopener noreferrer", title: url },
    label,
  );
}

export function imageView(source) {
  if (INLINE.test(source)) return picture(source);
  const id = source.match(STORED)?.[1];
  if (id) return stored(id);
  if (!/^https?:\/\//i.test(source) || !URL.canParse(source)) {
    return h("p.muted", `An attachment that cannot be shown: ${source.slice(0, 80)}`);
  }
  const link = outside(source, `Open on ${new URL(source).host}`);
  return h("div.row.remote", h("span.muted", "Remote image, not loaded"), link);
}

function stored(id) {
  const holder = h("div", h("span.muted", "Loading the attachment…"));
  get(path`/api/public/media/${id}`).then(
    ({ url, contentType: type }) =>
      fill(
        holder,
        type.startsWith("image/") ? picture(url) : outside(url, `Open the ${type} file`),
      ),
    (error) => fill(holder, h("span.muted", `The attachment is not available: ${error.message}`)),
  );
  return holder;
}

/** The inline and stored images anywhere in a value, such as a tool's screenshot. */
export function imagesIn(value) {
  const found = /data:image\/[\w.+-]+;base64,[\w+/=]+|@@@langfuseMedia:[^@"]+@@@/g;
  return [...new Set(JSON.stringify(value ?? null).match(found))].slice(0, 8).map(imageView);
}
