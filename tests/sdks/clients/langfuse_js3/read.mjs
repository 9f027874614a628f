// Prints what npm's `langfuse` 3 reads back of a trace.

import { Langfuse } from "langfuse";
import { TRACE } from "./weather.mjs";

const langfuse = new Langfuse();
const traceId = process.argv[2];
const ids = (page) => page.data.map((each) => each.id);

const observations = (await langfuse.fetchObservations({ traceId })).data;
const prompt = await langfuse.getPrompt("greeting", undefined, {
  fallback: "Hello, {{name}}!",
  maxRetries: 0,
});
const report = {
  authenticated: (await langfuse.api.projectsGet()).data.length === 1,
  trace: (await langfuse.fetchTrace(traceId)).data,
  observations,
  resolved: await langfuse.resolveMediaReferences({
    obj: observations,
    resolveWith: "base64DataUri",
  }),
  scores: (await langfuse.api.scoreV2Get({})).data,
  found: ids(await langfuse.fetchTraces({ userId: TRACE.userId, tags: TRACE.tags })),
  sessions: ids(await langfuse.fetchSessions()),
  prompt: prompt.compile({ name: "Ada" }),
};
console.log(JSON.stringify(report));
