// Prints what `@langfuse/client` reads back of a trace.

import { LangfuseClient } from "@langfuse/client";
import { TRACE } from "./weather.mjs";

const langfuse = new LangfuseClient();
const { api } = langfuse;
const traceId = process.argv[2];
const ids = (page) => page.data.map((each) => each.id);

const fields = "core,basic,io,model,usage";
const observations = (await api.observations.getMany({ traceId, fields })).data;
const prompt = await langfuse.prompt.get("greeting", {
  fallback: "Hello, {{name}}!",
  maxRetries: 0,
});
const report = {
  authenticated: (await api.projects.get()).data.length === 1,
  trace: await api.trace.get(traceId),
  observations,
  resolved: await langfuse.media.resolveReferences({
    obj: observations,
    resolveWith: "base64DataUri",
  }),
  scores: (await api.scores.getMany({ traceId })).data,
  found: ids(await api.trace.list({ userId: TRACE.userId, tags: TRACE.tags })),
  sessions: ids(await api.sessions.list()),
  prompt: prompt.compile({ name: "Ada" }),
};
console.log(JSON.stringify(report));
