"""The weather agent under Langfuse's Python SDK 5."""

import json

import weather
from langfuse import get_client, observe, propagate_attributes
from langfuse.openai import OpenAI

langfuse = get_client()


@observe(as_type="tool")
def get_weather(city):
    return weather.get_weather(city)


@observe(name="weather-agent", as_type="agent")
def agent(question):
    text, _ = weather.answer(OpenAI(), question, get_weather)
    langfuse.score_current_trace(name="accuracy", value=0.75)
    langfuse.score_current_trace(name="helpful", value=1, data_type="BOOLEAN")
    langfuse.score_current_span(name="verdict", value="good")
    trace_id, root_id = langfuse.get_current_trace_id(), langfuse.get_current_observation_id()
    print(json.dumps({"trace_id": trace_id, "root_id": root_id}))
    return text


with propagate_attributes(user_id=weather.USER, session_id=weather.SESSION, tags=weather.TAGS):
    agent(weather.QUESTION)
langfuse.flush()
