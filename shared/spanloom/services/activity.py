"""Recording, closing and finding activity messages."""

from collections.abc import Sequence
from typing import TypeAlias

from aws_lambda_powertools import Logger
from ulid import ULIDGenerator

from spanloom.domain import jsontext, times
from spanloom.domain.activity import (
    Activity,
    ActivityFilter,
    Closing,
    Content,
    Duplicate,
    DurationStatus,
    check_body,
)
from spanloom.domain.errors import NotFoundError, UnavailableError
from spanloom.domain.pages import Page
from spanloom.domain.workspaces import Workspace
from spanloom.services.faults import describe
from spanloom.storage import activity, activity_index, aws, parallel, table

Outcome: TypeAlias = Activity | Duplicate | UnavailableError

logger = Logger(service="spanloom")


def record(workspace: Workspace, contents: Sequence[Content]) -> list[Outcome]:
    """What became of each, in order.

    A storage fault is the outcome of just the messages that it hit, so that the sender does not
    repeat the rest. It is raised if it hit them all.
    """
    ids = ULIDGenerator()  # Its ids rise even within a millisecond, which keeps a batch in order.
    messages = []
    for content in contents:
        made = ids.generate()
        messages.append(Activity(str(made), made.milliseconds * times.MILLISECOND, content))

    firsts: dict[str | int, Activity] = {}
    leaders = [
        firsts.setdefault(each.content.source_event_id or index, each)
        for index, each in enumerate(messages)
    ]
    groups = table.chunked(list(firsts.values()), activity.PER_TRANSACTION)
    outcomes: dict[str, Outcome] = {}
    for stored in parallel.each(lambda group: _store(workspace, group), groups):
        outcomes |= stored
    if outcomes and all(isinstance(each, UnavailableError) for each in outcomes.values()):
        raise _unavailable()
    return [
        outcomes[leader.id] if leader is message else _for_repeat(outcomes[leader.id])
        for message, leader in zip(messages, leaders, strict=True)
    ]


def complete(
    workspace: Workspace, message_id: str, status: DurationStatus, body: jsontext.Json
) -> Activity:
    """The message as its first closing left it, whether that was this one or not."""
    check_body(body, workspace.limits)
    closing = Closing(status, times.now(), body)
    stored = get_message(workspace.id, message_id)
    closed = stored.closed(closing)
    if closed is stored or activity.close(workspace.id, closed):
        return closed
    return get_message(workspace.id, message_id)


def get_message(workspace_id: str, message_id: str) -> Activity:
    message = activity.get(workspace_id, message_id.upper())  # A ULID may be in either case.
    if message is None:
        raise NotFoundError("No message has this id")
    return message


def list_messages(
    workspace_id: str, wanted: ActivityFilter, *, limit: int, cursor: str | None = None
) -> Page[Activity]:
    page = activity_index.candidates(workspace_id, wanted, limit, cursor)
    messages = activity.get_many(workspace_id, page.items)
    return Page(list(filter(wanted.matches, messages)), page.cursor)


def _store(workspace: Workspace, group: Sequence[Activity]) -> dict[str, Outcome]:
    try:
        taken = activity.add(workspace, group)
    except (*aws.FAULTS, UnavailableError) as error:
        fault = describe(error, with_stack=True)
        logger.error("messages not stored", workspace_id=workspace.id, **fault)
        return {each.id: _unavailable() for each in group}
    return {each.id: Duplicate(taken[each.id]) if each.id in taken else each for each in group}


def _for_repeat(first: Outcome) -> Outcome:
    """The outcome of a message whose source event id came earlier in the same request."""
    return Duplicate(first.id) if isinstance(first, Activity) else first


def _unavailable() -> UnavailableError:
    return UnavailableError("Storage is temporarily unavailable")
