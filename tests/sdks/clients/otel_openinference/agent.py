"""The weather agent under OpenInference. Its agent span repeats its children's usage."""

import json

import weather
from openai import OpenAI
from openinference.instrumentation import OITracer, TraceConfig, using_attributes
from openinference.instrumentation.openai import OpenAIInstrumentor
from opentelemetry import trace
from opentelemetry.exporter.otlp.proto.http.trace_exporter import OTLPSpanExporter
from opentelemetry.sdk.trace import TracerProvider
from opentelemetry.sdk.trace.export import BatchSpanProcessor

provider = TracerProvider()
provider.add_span_processor(BatchSpanProcessor(OTLPSpanExporter()))
OpenAIInstrumentor().instrument(tracer_provider=provider)
tracer = OITracer(provider.get_tracer("weather"), TraceConfig())


@tracer.agent(name="weather-agent")
def agent(question):
    text, usages = weather.answer(OpenAI(), question, tracer.tool(weather.get_weather))
    span = trace.get_current_span()
    for kind in ("prompt", "completion", "total"):
        count = sum(getattr(usage, f"{kind}_tokens") for usage in usages)
        span.set_attribute(f"llm.token_count.{kind}", count)
    ids = span.get_span_context()
    print(json.dumps({"trace_id": f"{ids.trace_id:032x}", "root_id": f"{ids.span_id:016x}"}))
    return text


with using_attributes(user_id=weather.USER, session_id=weather.SESSION, tags=weather.TAGS):
    agent(weather.QUESTION)
provider.shutdown()
