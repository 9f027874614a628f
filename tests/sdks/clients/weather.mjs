// The agent that every Node client traces: two model calls, a tool that works and that fails.

export const QUESTION = "How is the weather in Paris and in Atlantis?";
export const TRACE = { userId: "user-7", sessionId: "session-42", tags: ["beta", "weather"] };
const CITY = { type: "object", properties: { city: { type: "string" } }, required: ["city"] };
const TOOLS = [{ type: "function", function: { name: "get_weather", parameters: CITY } }];

export function getWeather({ city }) {
  if (city !== "Paris") throw new Error(`no such city: ${city}`);
  return "18 degrees";
}

export async function answer(openai, question, tool) {
  const content = [
    { type: "text", text: question },
    { type: "image_url", image_url: { url: process.env.IMAGE } },
  ];
  const messages = [{ role: "user", content }];
  for (;;) {
    const reply = await openai.chat.completions.create({
      model: "gpt-4o-mini",
      messages: structuredClone(messages),
      tools: TOOLS,
      temperature: 0.2,
    });
    const { message } = reply.choices[0];
    if (!message.tool_calls) return message.content;
    messages.push(message);
    for (const call of message.tool_calls) {
      let result;
      try {
        result = await tool(JSON.parse(call.function.arguments));
      } catch (error) {
        result = error.message;
      }
      messages.push({ role: "tool", tool_call_id: call.id, content: result });
    }
  }
}
