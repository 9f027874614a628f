"""The same shop's activity messages, and an experiment on its agent's prompt."""

import uuid
from datetime import datetime, timedelta
from random import Random
from typing import Any

_HAPPENINGS = (
    ("orders", "order.placed", "info", "An order was placed"),
    ("orders", "order.shipped", "info", "A parcel left the warehouse"),
    ("billing", "refund.issued", "info", "A refund was paid out"),
    ("billing", "payment.declined", "warn", "A card was declined"),
    ("agent", "tool.timeout", "error", "The order service did not answer in 3 s"),
    ("jobs", "help-pages.reindex", "debug", "Indexing the help pages"),
)
_UNITS = 400
_SOLVED = (0.55, 0.7)
"""The chance that a customer's question is settled, in each variant."""


def messages(chance: Random, now: datetime, count: int = 48) -> list[dict[str, Any]]:
    return [
        {
            "stream": stream,
            "type": kind,
            "level": level,
            "body": text,
            "tags": ["synthetic"],
            "metadata": {"region": chance.choice(("north", "south"))},
            "timestamp": (now - timedelta(minutes=chance.uniform(1, 1_440))).isoformat(),
            "isDuration": stream == "jobs",
        }
        for stream, kind, level, text in chance.choices(_HAPPENINGS, (6, 5, 2, 2, 1, 2), k=count)
    ]


def experiment(chance: Random, now: datetime) -> list[dict[str, Any]]:
    experiment_id = str(uuid.uuid4())
    variants = sorted(str(uuid.uuid4()) for _ in _SOLVED)
    events = []
    for number in range(_UNITS):
        arm = number % len(variants)
        shared = {
            "unit_type": "user",
            "unit_id": f"synthetic-{number:03d}",
            "experiments": [{"experiment_id": experiment_id, "variant_id": variants[arm]}],
            "context": {"synthetic": True},
            "timestamp": (now - timedelta(hours=chance.uniform(0.1, 36))).isoformat(),
        }
        waited = round(chance.lognormvariate(7.5 + 0.04 * arm, 0.35))
        events.append(shared | {"event_type": "chat_opened", "metrics": {"reply_ms": waited}})
        if chance.random() < _SOLVED[arm]:
            events.append(shared | {"event_type": "question_settled"})
        elif chance.random() < 0.4:
            events.append(shared | {"event_type": "asked_for_a_person"})
    return events
