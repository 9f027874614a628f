"""Sends integers as strings: as OTLP JSON spells every integer, and as text attributes."""

import json

from opentelemetry.exporter.otlp.json.http.trace_exporter import OTLPSpanExporter
from opentelemetry.sdk.trace import TracerProvider
from opentelemetry.sdk.trace.export import SimpleSpanProcessor

provider = TracerProvider()
provider.add_span_processor(SimpleSpanProcessor(OTLPSpanExporter()))
attributes = {
    "gen_ai.operation.name": "chat",
    "gen_ai.request.model": "gpt-4o-mini",
    "gen_ai.usage.input_tokens": 1000,
    "gen_ai.usage.output_tokens": "200",
    "order.number": 2**53 + 1,
    "order.postcode": "01234",
}
span = provider.get_tracer("shop").start_span("chat", attributes=attributes)
span.end()
print(json.dumps({"trace_id": f"{span.get_span_context().trace_id:032x}"}))
