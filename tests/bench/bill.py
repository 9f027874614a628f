"""The AWS bill for a million spans: metered use, times list prices in us-east-1."""

from tests.bench.metered import metered
from tests.bench.table import Row
from tests.support.reference_load import Load, requests

GB = 2**30
WRITE_UNIT, READ_UNIT = 0.625e-6, 0.125e-6
TABLE_GB_MONTH, RECOVERY_GB_MONTH, BUCKET_GB_MONTH = 0.25, 0.20, 0.023
OBJECT_PUT, OBJECT_GET = 5e-6, 0.4e-6
GATEWAY_REQUEST, INVOCATION, GB_SECOND = 3.5e-6, 0.2e-6, 0.0000133334
LOG_GB, LOG_BYTES = 0.50 + 0.03, 1_000
"""To take in and keep for a month; and what one invocation logs, Lambda's own lines included."""
CORE_SHARE = 1024 / 1769
"""Of a core, for a function of 1 GB."""
CALL_SECONDS = 0.010
"""The wait for each AWS call, as if none overlapped."""
TARGET = 2.50


def itemised(url, spans, per_request):
    with metered(url) as run:
        run.send(requests(spans, per_request))
        meter, invocations = run.meter, run.invocations.total()
        seconds = run.cpu / CORE_SHARE + meter.calls.total() * CALL_SECONDS
        dollars = {
            "writes": meter.write_units * WRITE_UNIT,
            "reads": meter.read_units * READ_UNIT,
            "storage": meter.stored_bytes / GB * TABLE_GB_MONTH,
            "point-in-time recovery": meter.stored_bytes / GB * RECOVERY_GB_MONTH,
            "S3": meter.calls["PutObject"] * OBJECT_PUT
            + meter.calls["GetObject"] * OBJECT_GET
            + meter.object_bytes / GB * BUCKET_GB_MONTH,
            "gateway": run.invocations["ingest"] * GATEWAY_REQUEST,
            "Lambda": invocations * INVOCATION + seconds * GB_SECOND,
            "logs": invocations * LOG_BYTES / GB * LOG_GB,
        }
    return {name: amount * 1e6 / len(spans) for name, amount in dollars.items()}


def rows(url):
    def parts(bill):
        return ", ".join(f"{name} {amount:.2f}" for name, amount in bill.items() if amount >= 0.005)

    batched, singly = itemised(url, Load().traces(500), 100), itemised(url, Load().traces(50), 1)
    total = sum(batched.values())
    return [
        Row(
            "Bill for a million spans, with a month's storage",
            f"${total:.2f}: {parts(batched)}",
            f"${TARGET:.2f}",
            total <= TARGET,
        ),
        Row("The same, one span a request", f"${sum(singly.values()):.2f}: {parts(singly)}"),
    ]
