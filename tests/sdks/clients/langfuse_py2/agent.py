"""The weather agent under Langfuse's Python SDK 2."""

import json

import weather
from langfuse.decorators import langfuse_context, observe
from langfuse.openai import OpenAI


@observe()
def get_weather(city):
    return weather.get_weather(city)


@observe(name="weather-agent")
def agent(question):
    text, _ = weather.answer(OpenAI(), question, get_weather)
    langfuse_context.score_current_observation(name="verdict", value="good")
    ids["root_id"] = langfuse_context.get_current_observation_id()
    return text


# In this version the outermost decorated function is the trace itself, and not a span.
@observe(name="weather-agent")
def request(question):
    langfuse_context.update_current_trace(
        user_id=weather.USER, session_id=weather.SESSION, tags=weather.TAGS
    )
    langfuse_context.score_current_trace(name="accuracy", value=0.75)
    langfuse_context.score_current_trace(name="helpful", value=1, data_type="BOOLEAN")
    ids["trace_id"] = langfuse_context.get_current_trace_id()
    return agent(question)


ids = {}
request(weather.QUESTION)
langfuse_context.flush()
print(json.dumps(ids))
