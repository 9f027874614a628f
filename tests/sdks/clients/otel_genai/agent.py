"""The weather agent under OpenTelemetry's own OpenAI instrumentation.

Its agent span repeats its children's usage. Messages go on the spans or out as logs, as the
environment says. With the argument `logs-first`, the logs are sent before the spans.
"""

import json
import sys

import weather
from openai import OpenAI
from opentelemetry.exporter.otlp.proto.http.log_exporter import OTLPLogExporter
from opentelemetry.exporter.otlp.proto.http.trace_exporter import OTLPSpanExporter
from opentelemetry.instrumentation.openai_v2 import OpenAIInstrumentor
from opentelemetry.sdk.logs import LoggerProvider
from opentelemetry.sdk.logs.export import BatchLogRecordProcessor
from opentelemetry.sdk.trace import TracerProvider
from opentelemetry.sdk.trace.export import BatchSpanProcessor

provider = TracerProvider()
provider.add_span_processor(BatchSpanProcessor(OTLPSpanExporter()))
tracer = provider.get_tracer("weather")

logs = LoggerProvider()
logs.add_log_record_processor(BatchLogRecordProcessor(OTLPLogExporter()))
OpenAIInstrumentor().instrument(tracer_provider=provider, logger_provider=logs)


def said(role, text):
    return json.dumps([{"role": role, "parts": [{"type": "text", "content": text}]}])


def get_weather(city):
    attributes = {
        "gen_ai.operation.name": "execute_tool",
        "gen_ai.tool.name": "get_weather",
        "gen_ai.tool.call.arguments": json.dumps({"city": city}),
    }
    with tracer.start_as_current_span("get_weather", attributes=attributes) as span:
        result = weather.get_weather(city)
        span.set_attribute("gen_ai.tool.call.result", result)
        return result


with tracer.start_as_current_span("weather-agent") as root:
    text, usages = weather.answer(OpenAI(), weather.QUESTION, get_weather)
    root.set_attributes(
        {
            "gen_ai.operation.name": "invoke_agent",
            "gen_ai.conversation.id": weather.SESSION,
            "gen_ai.input.messages": said("user", weather.QUESTION),
            "gen_ai.output.messages": said("assistant", text),
            "gen_ai.request.model": "gpt-4o-mini",
            "gen_ai.usage.input_tokens": sum(usage.prompt_tokens for usage in usages),
            "gen_ai.usage.output_tokens": sum(usage.completion_tokens for usage in usages),
            "user.id": weather.USER,
            "langfuse.trace.tags": weather.TAGS,
        }
    )

for each in (logs, provider) if "logs-first" in sys.argv else (provider, logs):
    each.shutdown()
ids = root.get_span_context()
print(json.dumps({"trace_id": f"{ids.trace_id:032x}", "root_id": f"{ids.span_id:016x}"}))
