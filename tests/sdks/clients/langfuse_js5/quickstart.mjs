// The least that traces an OpenAI call with `@langfuse/otel`.

import { observeOpenAI } from "@langfuse/openai";
import { LangfuseSpanProcessor } from "@langfuse/otel";
import { startActiveObservation } from "@langfuse/tracing";
import { NodeTracerProvider } from "@opentelemetry/sdk-trace-node";
import OpenAI from "openai";

const provider = new NodeTracerProvider({ spanProcessors: [new LangfuseSpanProcessor()] });
provider.register();

await startActiveObservation("greet", async () => {
  const messages = [{ role: "user", content: "Say hello." }];
  await observeOpenAI(new OpenAI()).chat.completions.create({ model: "gpt-4o-mini", messages });
});
await provider.shutdown();
