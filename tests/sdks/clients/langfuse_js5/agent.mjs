// The weather agent under `@langfuse/otel`.

import { LangfuseClient } from "@langfuse/client";
import { observeOpenAI } from "@langfuse/openai";
import { LangfuseSpanProcessor } from "@langfuse/otel";
import { observe, propagateAttributes, startActiveObservation } from "@langfuse/tracing";
import { NodeTracerProvider } from "@opentelemetry/sdk-trace-node";
import OpenAI from "openai";
import { QUESTION, TRACE, answer, getWeather } from "./weather.mjs";

const provider = new NodeTracerProvider({ spanProcessors: [new LangfuseSpanProcessor()] });
provider.register();
const langfuse = new LangfuseClient();
const tool = observe(getWeather, { name: "get_weather", asType: "tool" });

async function agent(root) {
  const output = await answer(observeOpenAI(new OpenAI()), QUESTION, tool);
  root.update({ input: QUESTION, output });
  langfuse.score.activeTrace({ name: "accuracy", value: 0.75 });
  langfuse.score.activeTrace({ name: "helpful", value: 1, dataType: "BOOLEAN" });
  langfuse.score.activeObservation({ name: "verdict", value: "good" });
  console.log(JSON.stringify({ trace_id: root.traceId, root_id: root.id }));
}

await propagateAttributes(TRACE, () =>
  startActiveObservation("weather-agent", agent, { asType: "agent" }),
);
await langfuse.flush();
await provider.shutdown();
