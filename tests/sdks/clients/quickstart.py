"""The least that traces an OpenAI call with Langfuse's Python SDK 3 or 5."""

from langfuse import get_client, observe
from langfuse.openai import OpenAI


@observe()
def greet():
    messages = [{"role": "user", "content": "Say hello."}]
    OpenAI().chat.completions.create(model="gpt-4o-mini", messages=messages)


greet()
get_client().flush()
