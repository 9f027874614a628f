"""The agent that every Python client traces: two model calls, a tool that works and that fails."""

import json
import os

QUESTION = "How is the weather in Paris and in Atlantis?"
USER, SESSION, TAGS = "user-7", "session-42", ["beta", "weather"]
CITY = {"type": "object", "properties": {"city": {"type": "string"}}, "required": ["city"]}
TOOLS = [{"type": "function", "function": {"name": "get_weather", "parameters": CITY}}]


def get_weather(city):
    if city != "Paris":
        raise LookupError(f"no such city: {city}")
    return "18 degrees"


def answer(openai, question, tool):
    """Returns the answer and the usage of each model call. $IMAGE goes along with the question."""
    content = question
    if image := os.environ.get("IMAGE"):
        content = [
            {"type": "text", "text": question},
            {"type": "image_url", "image_url": {"url": image}},
        ]
    messages, usages = [{"role": "user", "content": content}], []
    while True:
        reply = openai.chat.completions.create(
            model="gpt-4o-mini", messages=list(messages), tools=TOOLS, temperature=0.2
        )
        usages.append(reply.usage)
        message = reply.choices[0].message
        if not message.tool_calls:
            return message.content, usages
        messages.append(message.model_dump(exclude_none=True))
        for call in message.tool_calls:
            try:
                result = tool(**json.loads(call.function.arguments))
            except LookupError as error:
                result = str(error)
            messages.append({"role": "tool", "tool_call_id": call.id, "content": result})
