"""The least that traces an OpenAI call with Langfuse's Python SDK 2."""

from langfuse.decorators import langfuse_context, observe
from langfuse.openai import OpenAI


@observe()
def greet():
    messages = [{"role": "user", "content": "Say hello."}]
    OpenAI().chat.completions.create(model="gpt-4o-mini", messages=messages)


greet()
langfuse_context.flush()
