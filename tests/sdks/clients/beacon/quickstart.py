"""The least that traces an OpenAI call with the Beacon SDK."""

import beacon_sdk
from openai import OpenAI

beacon_sdk.init()


@beacon_sdk.observe(name="greet", span_type="agent_step")
def greet():
    messages = [{"role": "user", "content": "Say hello."}]
    OpenAI().chat.completions.create(model="gpt-4o-mini", messages=messages)


greet()
beacon_sdk.flush()
