"""The weather agent under the Beacon SDK."""

import json
import platform

import beacon_sdk
import weather
from openai import OpenAI

# OpenAI's client asks for this, which runs `uname` once, and Beacon would trace the command.
platform.platform()
beacon_sdk.init()


@beacon_sdk.observe(span_type="tool_use")
def get_weather(city):
    span = beacon_sdk.get_current_span()
    span.set_attribute("tool.name", "get_weather")
    span.set_attribute("tool.input", json.dumps({"city": city}))
    result = weather.get_weather(city)
    span.set_attribute("tool.output", result)
    return result


@beacon_sdk.observe(name="weather-agent", span_type="agent_step")
def agent(question):
    weather.answer(OpenAI(), question, get_weather)
    span = beacon_sdk.get_current_span()
    print(json.dumps({"trace_id": span.trace_id, "root_id": span.span_id}))


agent(weather.QUESTION)
beacon_sdk.flush()
