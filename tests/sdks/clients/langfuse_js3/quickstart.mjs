// The least that traces an OpenAI call with npm's `langfuse` 3.

import { Langfuse, observeOpenAI } from "langfuse";
import OpenAI from "openai";

const langfuse = new Langfuse();
const openai = observeOpenAI(new OpenAI(), { parent: langfuse.trace({ name: "greet" }) });
const messages = [{ role: "user", content: "Say hello." }];
await openai.chat.completions.create({ model: "gpt-4o-mini", messages });
await langfuse.shutdownAsync();
