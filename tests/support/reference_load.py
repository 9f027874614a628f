"""The reference load: agent traces of ten spans, as OTLP protobuf.

Four spans of each are LLM calls with 2 KB of input and of output; the rest have 100 bytes each
way. Text is drawn at random from 3,000 made-up words.
"""

import random
import string
import time

from opentelemetry.proto.collector.trace.v1.trace_service_pb2 import ExportTraceServiceRequest
from opentelemetry.proto.common.v1.common_pb2 import AnyValue, KeyValue
from opentelemetry.proto.trace.v1.trace_pb2 import Span

INPUT_TOKENS, OUTPUT_TOKENS = 500, 400


class Load:
    def __init__(self, seed=1):
        self.random = random.Random(seed)
        letters, choose = string.ascii_lowercase, self.random.choices
        self.words = ["".join(choose(letters, k=self.random.randint(3, 9))) for _ in range(3000)]

    def text(self, length):
        return " ".join(self.random.choices(self.words, k=length // 4))[:length]

    def trace(self, size=10):
        """Its spans as an exporter sends them: the root last."""
        trace_id, root_id = self.random.randbytes(16), self.random.randbytes(8)
        start = time.time_ns() - size * 10**6
        spans = []
        for n in [*range(1, size), 0]:
            kind = "AGENT" if n == 0 else "LLM" if n % 10 in (1, 3, 5, 7) else "TOOL"
            length = 2048 if kind == "LLM" else 100
            attributes = {
                "openinference.span.kind": kind,
                "input.value": self.text(length),
                "output.value": self.text(length),
            }
            if kind == "LLM":
                attributes["llm.model_name"] = "gpt-4o-mini"
                attributes["llm.token_count.prompt"] = INPUT_TOKENS
                attributes["llm.token_count.completion"] = OUTPUT_TOKENS
            spans.append(
                Span(
                    trace_id=trace_id,
                    span_id=self.random.randbytes(8) if n else root_id,
                    parent_span_id=root_id if n else b"",
                    name=kind.lower(),
                    start_time_unix_nano=start + n * 10**6 + self.random.randrange(1000),
                    end_time_unix_nano=start + (n + 1 if n else size) * 10**6,
                    attributes=[_attribute(*pair) for pair in attributes.items()],
                )
            )
        return spans

    def traces(self, count):
        return [span for _ in range(count) for span in self.trace()]


def requests(spans, per_request=100):
    bodies = []
    for start in range(0, len(spans), per_request):
        request = ExportTraceServiceRequest()
        resource = request.resource_spans.add()
        resource.resource.attributes.append(_attribute("service.name", "reference-load"))
        resource.scope_spans.add().spans.extend(spans[start : start + per_request])
        bodies.append(request.SerializeToString())
    return bodies


def _attribute(key, value):
    typed = AnyValue(int_value=value) if isinstance(value, int) else AnyValue(string_value=value)
    return KeyValue(key=key, value=typed)
