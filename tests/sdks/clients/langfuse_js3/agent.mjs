// The weather agent under npm's `langfuse` 3.

import { Langfuse, observeOpenAI } from "langfuse";
import OpenAI from "openai";
import { QUESTION, TRACE, answer, getWeather } from "./weather.mjs";

const langfuse = new Langfuse();
const trace = langfuse.trace({ name: "weather-agent", input: QUESTION, ...TRACE });
const root = trace.span({ name: "weather-agent", input: QUESTION });

function tool(input) {
  const span = root.span({ name: "get_weather", input });
  try {
    const output = getWeather(input);
    span.end({ output });
    return output;
  } catch (error) {
    span.end({ level: "ERROR", statusMessage: error.message });
    throw error;
  }
}

const output = await answer(observeOpenAI(new OpenAI(), { parent: root }), QUESTION, tool);
root.end({ output });
trace.update({ output });
trace.score({ name: "accuracy", value: 0.75 });
trace.score({ name: "helpful", value: 1, dataType: "BOOLEAN" });
root.score({ name: "verdict", value: "good" });
await langfuse.shutdownAsync();
console.log(JSON.stringify({ trace_id: trace.id, root_id: root.id }));
