"""The least that traces an OpenAI call with OpenTelemetry's own instrumentation."""

from openai import OpenAI
from opentelemetry.exporter.otlp.proto.http.trace_exporter import OTLPSpanExporter
from opentelemetry.instrumentation.openai_v2 import OpenAIInstrumentor
from opentelemetry.sdk.trace import TracerProvider
from opentelemetry.sdk.trace.export import BatchSpanProcessor

provider = TracerProvider()
provider.add_span_processor(BatchSpanProcessor(OTLPSpanExporter()))
OpenAIInstrumentor().instrument(tracer_provider=provider)

with provider.get_tracer("app").start_as_current_span("greet"):
    messages = [{"role": "user", "content": "Say hello."}]
    OpenAI().chat.completions.create(model="gpt-4o-mini", messages=messages)
provider.shutdown()
