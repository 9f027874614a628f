"""Runs of an imaginary shop's support agent, as Langfuse events."""

import json
import uuid
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from random import Random
from typing import Any, NamedTuple

from spanloom.domain.labels import Rating

_HOURS = 36
_SYSTEM = "You are the support agent of a bicycle shop. Look facts up with the tools. Be brief."
_MODELS = ("gpt-4o-mini", "gpt-4o-mini", "gpt-4o", "claude-haiku-4-5")
_PHOTO = (  # A drawing of a bent wheel.
    "data:image/png;base64,iVBORw0KGgoAAAANSUhEUgAAAGAAAABAAQAAAADNT0+jAAABJElEQVR42p3SS26DMBAGYC"
    "OksuQIHMVH6rKV+hiiLHKd3gCiHAQ4Ad7FEsR/Z/DY0C7j3SfweF4Gh2OeRm92BGPqDG9MmTEaYzL6hlqb0BK5OqEArZ"
    "UilCCUCTWjV6yNgCK8ZfzYCCd4PyDwvxvGAfTgKBumGbRAcb2D7qgibgtoxiXi8gANGQHU4RzB2RApOGj3zTcjGgxfB8"
    "wfCavF/Q16h7G8QkN7kooOqBOc2U7MzfHHBpq127qwg6OFWOkIeUcxQTJYbQLntoOz9jbd4Xo8KaRSBw0tPciQ7kwKkr"
    "5doVlLR28KK70+R6xNx1PQmYaaDnjhV0MafcGQijacGD5tyMh3xgTHo5fJx9FXoLxVweCzyCvW/lu+P2tp9+1ti6fX/x"
    "dkcIh9SYPtSwAAAABJRU5ErkJggg=="
)


class _Topic(NamedTuple):
    name: str
    questions: tuple[str, ...]
    tool: str
    result: dict[str, Any]
    answers: tuple[str, ...]
    from_the_pages: str


_TOPICS = (
    _Topic(
        "order-status",
        ("Where is order {order}?", "Has order {order} shipped yet?", "Any news on {order}?"),
        "track_order",
        {"state": "in transit", "carrier": "post", "days_left": 2},
        (
            "Order {order} is in transit and should arrive in 2 days.",
            "It has shipped: 2 days to go.",
        ),
        "The link in your confirmation mail shows where the parcel is.",
    ),
    _Topic(
        "refund",
        ("I want to return the helmet from order {order}.", "Order {order} came bent. Refund?"),
        "start_return",
        {"accepted": True, "refund_eur": 59, "label_sent": True},
        (
            "I have opened a return for {order}. You get 59 euros back once it reaches us.",
            "Done. A return label is in your inbox, and the refund follows within a week.",
        ),
        "You can send anything back within 30 days, using the form in the box.",
    ),
    _Topic(
        "stock",
        ("Do you have the tyres from order {order} in 35 mm?", "Can I get {order} again in blue?"),
        "check_stock",
        {"in_stock": 14, "price_eur": 42},
        ("Yes, 14 are in stock at 42 euros each.", "We have those, at 42 euros. Shall I hold one?"),
        "Each product page lists the sizes and colours in stock today.",
    ),
)
_EVASIONS = (
    "I'm sorry, I can't help with that. Please write to our support team.",
    "I'm sorry, but I don't have access to your orders.",
    "Individual orders are beyond me, sorry. Have a look at our website.",
)


@dataclass(slots=True)
class Run:
    id: str
    clock: datetime
    rating: Rating = "positive"
    note: str = "it answered from the tool's result."
    events: list[dict[str, Any]] = field(default_factory=list)

    def add(self, kind: str, **body: Any) -> None:
        event = {"id": uuid.uuid4().hex, "type": f"{kind}-create", "body": body}
        self.events.append(event | {"timestamp": self.clock.isoformat()})

    def step(self, kind: str, name: str, seconds: float, **body: Any) -> None:
        """A child of the root, which begins when the one before it ends."""
        start, self.clock = self.clock, self.clock + timedelta(seconds=seconds)
        self.add(
            kind,
            id=uuid.uuid4().hex[:16],
            traceId=self.id,
            parentObservationId=self.id[:16],
            name=name,
            startTime=start.isoformat(),
            endTime=self.clock.isoformat(),
            **body,
        )


def make(count: int, chance: Random, now: datetime) -> list[Run]:
    """Oldest first, and busier towards the present."""
    ages = sorted((_HOURS * chance.random() ** 1.4 + 0.02 for _ in range(count)), reverse=True)
    visit = uuid.uuid4().hex[:6]
    return [
        _run(chance, now - timedelta(hours=age), number, f"visit-{visit}-{number // 3}")
        for number, age in enumerate(ages)
    ]


def _run(chance: Random, start: datetime, number: int, session: str) -> Run:
    run, topic = Run(uuid.uuid4().hex, start), chance.choice(_TOPICS)
    order = f"B-{chance.randrange(10_000, 99_999)}"
    question = chance.choice(topic.questions).format(order=order)
    answer = _work(run, chance, topic, question, order)
    shared = {"input": {"question": question}, "output": {"answer": answer}}
    period = {"startTime": start.isoformat(), "endTime": run.clock.isoformat()}
    run.add("agent", id=run.id[:16], traceId=run.id, name="support-agent", **period, **shared)
    run.add(
        "trace",
        id=run.id,
        name=topic.name,
        timestamp=start.isoformat(),
        userId=f"customer-{number // 3 % 25 + 1:02d}",
        sessionId=session,
        tags=["synthetic", topic.name],
        environment="demo",
        metadata={"synthetic": True, "channel": chance.choice(("chat", "email"))},
        **shared,
    )
    if chance.random() < 0.4:
        stars = chance.choice((4, 5, 5) if run.rating == "positive" else (1, 2, 3))
        run.add("score", traceId=run.id, name="stars", value=stars, comment="Synthetic")
    if chance.random() < 0.04:  # Real labels hold judgements that no rule explains.
        run.rating, run.note = "negative", "too curt."
    return run


def _work(run: Run, chance: Random, topic: _Topic, question: str, order: str) -> str:
    """Adds the run's steps, rates it, and gives its answer."""
    model, luck = chance.choice(_MODELS), chance.random()
    photo = [
        {"type": "text", "text": question},
        {"type": "image_url", "image_url": {"url": _PHOTO}},
    ]
    history: list[dict[str, Any]] = [
        {"role": "system", "content": _SYSTEM},
        {"role": "user", "content": photo if "bent" in question else question},
    ]

    def ask(name: str, reply: dict[str, Any]) -> None:
        used = {"input": 380 + len(json.dumps(history)) // 3, "output": len(json.dumps(reply)) // 3}
        settings = {"model": model, "modelParameters": {"temperature": 0.2}, "usageDetails": used}
        seconds = chance.lognormvariate(-0.1, 0.45)
        run.step("generation", name, seconds, input=list(history), output=reply, **settings)
        history.append(reply)

    pages = [f"help/{topic.name}", "help/contact"]
    run.step(
        "retriever", "search-help-pages", chance.uniform(0.04, 0.3), input=question, output=pages
    )
    if luck < 0.22:
        run.rating, run.note = "negative", "it gave up without trying a tool."
        answer = chance.choice(_EVASIONS)
    elif luck > 0.8:
        run.note = "the help pages had the answer."
        answer = topic.from_the_pages
    else:
        arguments = {"order": order}
        function = {"name": topic.tool, "arguments": json.dumps(arguments)}
        call = {"id": f"call_{order}", "type": "function", "function": function}
        ask("plan", {"role": "assistant", "content": None, "tool_calls": [call]})
        result: dict[str, Any] = topic.result
        if luck < 0.36:
            run.rating, run.note = "negative", "the tool failed, and it made an answer up."
            result = {"error": "The order service timed out"}
            run.step(
                "tool", topic.tool, 3, input=arguments, level="ERROR", statusMessage=result["error"]
            )
        else:
            run.step("tool", topic.tool, chance.uniform(0.1, 0.7), input=arguments, output=result)
        history.append({"role": "tool", "tool_call_id": call["id"], "content": json.dumps(result)})
        answer = chance.choice(topic.answers).format(order=order)
    ask("answer", {"role": "assistant", "content": answer})
    run.step("guardrail", "check-reply", chance.uniform(0.01, 0.06), output={"allowed": True})
    return answer
