// What an empty workspace shows: the lines to paste for each SDK.

import { fill, h } from "../core/dom.js";
import { API } from "../core/session.js";
import { switcher } from "../ui/controls.js";
import { snippet } from "../ui/value.js";

const URL = API.slice(0, -1);
const KEYS = "export LANGFUSE_PUBLIC_KEY=$PUBLIC_KEY\nexport LANGFUSE_SECRET_KEY=$SECRET_KEY";
const SETUPS = {
  "Langfuse Python": `export LANGFUSE_HOST=${URL}\n${KEYS}`,
  "Langfuse JS": `export LANGFUSE_BASE_URL=${URL}\nexport LANGFUSE_BASEURL=${URL}\n${KEYS}`,
  OpenTelemetry: [
    `export OTEL_EXPORTER_OTLP_ENDPOINT=${URL}`,
    "export OTEL_EXPORTER_OTLP_PROTOCOL=http/protobuf",
    "export OTEL_EXPORTER_OTLP_HEADERS=Authorization=Bearer%20$SECRET_KEY",
  ].join("\n"),
  Beacon: `# Beacon's SDK sends no key, so only spanloom dev accepts it.\nexport BEACON_BACKEND_URL=${URL}`,
  curl: [
    `curl ${URL}/v1/spans -H "Authorization: Bearer $SECRET_KEY" \\`,
    `  -H 'Content-Type: application/json' -d '{"spans": [{"trace_id": "hello", "span_id": "1",`,
    `  "name": "Hello", "status": "ok", "start_time": '$(date +%s)', "end_time": '$(date +%s)'}]}'`,
  ].join("\n"),
};

export function onboarding() {
  const names = Object.keys(SETUPS);
  const lines = h("div", snippet(SETUPS[names[0]]));
  const choices = names.map((name) => [name, name]);
  const code = (text) => h("code", text);
  return h("section.onboarding.stack", [
    h("h2", "Send your first trace"),
    h("p.muted", "Point an SDK here. This page comes alive when the first span lands."),
    switcher("SDK", choices, names[0], (name) => fill(lines, snippet(SETUPS[name]))),
    lines,
    h("p.muted", [
      [code("PUBLIC_KEY"), " and ", code("SECRET_KEY"), " are printed by ", code("spanloom dev")],
      [" and by ", code("spanloom keys create"), "."],
    ]),
    h(
      "p.muted",
      "Only looking? ",
      code("spanloom demo"),
      " fills a workspace with synthetic runs.",
    ),
  ]);
}
