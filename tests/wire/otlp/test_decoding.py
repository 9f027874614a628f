"""Both encodings give the same patches, and lose nothing that a span said."""

import math

import pytest
from google.protobuf.json_format import MessageToDict
from hypothesis import given, settings
from hypothesis import strategies as st
from opentelemetry.proto.trace.v1.trace_pb2 import TracesData

from spanloom.domain.errors import InvalidError, TooLargeError
from spanloom.domain.fold import fold
from spanloom.domain.patches import LogEntry, Rank
from spanloom.wire.otlp import json_encoding, protobuf_encoding
from spanloom.wire.otlp.traces import to_export
from tests.support import captures
from tests.support.otlp import END, SPAN_ID, START, TRACE_ID, as_protobuf, pairs, request, span


def export_of(document):
    return to_export(json_encoding.read_spans(document))


def patch_of(record, **origin):
    (delivery,) = export_of(request(record, **origin)).deliveries
    return delivery.spans[0]


@pytest.mark.parametrize("name", ["langfuse_py3/03", "otel_genai/01", "otel_openinference/01"])
@pytest.mark.parametrize("snake_case", [False, True])
def test_a_generic_printers_json_reads_as_the_protobuf_does(name, snake_case):
    body = captures.load(name).plain_body
    printed = MessageToDict(TracesData.FromString(body), preserving_proto_field_name=snake_case)
    expected = to_export(protobuf_encoding.read_spans(body))
    assert len(expected.deliveries[0].spans) >= 5
    assert export_of(printed) == expected


def test_everything_about_a_span_is_kept_in_both_encodings():
    odd = {"n": 2**63 - 1, "zero": 0, "no": False, "empty": "", "digits": "007", "nul": "a\0b"}
    odd |= {"nested": {"list": [1.5, "", None]}}
    record = span(
        odd | {"raw": b"\xff"},
        kind=3,
        traceState="a=b",
        parentSpanId="ab" * 8,
        events=[{"name": "retry", "timeUnixNano": str(START), "attributes": pairs({"try": 2})}],
        links=[{"traceId": "cd" * 16, "spanId": "ef" * 8}],
    )
    document = request(record, resource={"service.name": "shop"}, scope={"name": "lib"})
    export = export_of(document)
    assert export == to_export(protobuf_encoding.read_spans(as_protobuf(document)))
    (patch,) = export.deliveries[0].spans
    assert (patch.parent_id, patch.start, patch.end) == ("ab" * 8, START, END)
    assert patch.logs == [LogEntry("retry", START, attributes={"try": 2})]
    assert patch.attributes == odd | {
        "raw": "/w==",
        "otel.kind": "client",
        "otel.trace_state": "a=b",
        "otel.links": [{"trace_id": "cd" * 16, "span_id": "ef" * 8}],
        "otel.resource": {"service.name": "shop"},
        "otel.scope": {"name": "lib"},
    }


def test_json_may_spell_ids_and_numbers_either_way():
    record = span(traceId=TRACE_ID.upper(), startTimeUnixNano=START, parentSpanId="0" * 16)
    record["attributes"] = [
        {"key": "number", "value": {"intValue": 7}},
        {"key": "text", "value": {"intValue": str(2**70)}},
        {"key": "nan", "value": {"doubleValue": "NaN"}},
        {"key": "bare", "value": "as sent"},
    ]
    (delivery,) = export_of(request(record)).deliveries
    (patch,) = delivery.spans
    assert (delivery.trace_id, patch.span_id, patch.parent_id) == (TRACE_ID, SPAN_ID, None)
    assert patch.start == START
    assert math.isnan(patch.attributes.pop("nan"))
    assert patch.attributes == {"number": 7, "text": 2**70, "bare": "as sent"}


@pytest.mark.parametrize(
    ("ids", "cause"),
    [
        ({"traceId": "0" * 32}, "trace id"),
        ({"traceId": "abcd"}, "trace id"),
        ({"traceId": None}, "trace id"),
        ({"spanId": "z" * 16}, "its span id"),
        ({"spanId": ["a"]}, "its span id"),
        ({"parentSpanId": "abcd"}, "parent's span id"),
    ],
)
def test_only_the_span_with_an_unusable_id_is_rejected(ids, cause):
    export = export_of(request(span(**ids), span()))
    assert [len(delivery.spans) for delivery in export.deliveries] == [1]
    (reason,) = export.rejections
    assert cause in reason


@pytest.mark.parametrize(
    ("fields", "attributes", "status", "message"),
    [
        ({}, {}, "ok", None),
        ({"endTimeUnixNano": "0"}, {}, "unset", None),
        ({"status": {"code": "STATUS_CODE_ERROR", "message": "no"}}, {}, "error", "no"),
        ({}, {"langfuse.observation.level": "ERROR"}, "error", None),
        ({"status": {"code": 1}}, {"langfuse.observation.level": "ERROR"}, "error", None),
        (
            {
                "status": {"code": 2},
                "events": [{"name": "exception", "attributes": pairs({"exception.message": "x"})}],
            },
            {},
            "error",
            "x",
        ),
    ],
)
def test_status(fields, attributes, status, message):
    (folded,) = fold(export_of(request(span(attributes, **fields))).deliveries).spans
    assert (folded.status, folded.status_message) == (status, message)


def test_a_finished_span_outranks_a_snapshot_of_it():
    finished, running = patch_of(span()), patch_of(span(endTimeUnixNano=None))
    assert (finished.rank, finished.order) == (Rank.FINISHED, END)
    assert (running.rank, running.end) == (Rank.CREATE, None)


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize("late_start", [START + 1, 0])
def test_a_process_that_joins_a_trace_cannot_take_it_over(step, late_start):
    first = span({"langfuse.trace.name": "checkout", "user.id": 42})
    joiner = span(
        {"langfuse.trace.name": "worker", "user.id": "bot", "langfuse.trace.tags": ["queue"]},
        spanId="ab" * 8,
        startTimeUnixNano=late_start,
    )
    deliveries = [export_of(request(each)).deliveries[0] for each in (first, joiner)[::step]]
    summary = fold(deliveries).summary
    assert (summary.name, summary.user_id, summary.tags) == ("checkout", "42", ["queue"])


def test_trace_fields_repeated_on_every_span_are_stored_once():
    spans = [span({"user.id": "u"}, spanId=f"{n:016x}", startTimeUnixNano=n) for n in (3, 2, 4)]
    other = span(traceId="ab" * 16)
    repeated, plain = export_of(request(*spans, other)).deliveries
    assert [(patch.user_id, patch.order) for patch in repeated.trace] == [("u", -2)]
    assert plain.trace == []


def test_a_huge_resource_is_not_copied_without_bound():
    with pytest.raises(TooLargeError, match="64 MiB"):
        export_of(request(*[span()] * 100, resource={"blob": "x" * 2**20}))


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        ([], "JSON object"),
        ({"resourceSpans": {}}, "`resourceSpans` must be an array"),
        (request("span"), "`spans` must be an object"),
        (request(span(status=2)), "`status` must be an object"),
    ],
)
def test_a_wrong_shape_is_named(document, cause):
    with pytest.raises(InvalidError, match=cause):
        export_of(document)


_JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5),
    lambda inner: (
        st.lists(inner, max_size=2)
        | st.dictionaries(
            st.sampled_from(
                ["values", "key", "value", "code", "arrayValue", "kvlistValue", "intValue"]
            ),
            inner,
            max_size=2,
        )
    ),
    max_leaves=6,
)


@settings(derandomize=True, max_examples=200, deadline=None, database=None)
@given(st.sampled_from([*span(), "kind", "status", "events", "links", "parentSpanId"]), _JSON)
def test_any_value_in_any_field_is_stored_rejected_or_refused(field, value):
    record = span() | {"attributes": [{"key": "any", "value": value}], field: value}
    try:
        export = export_of(request(record))
    except InvalidError:
        return
    assert len(export.deliveries) + len(export.rejections) == 1
