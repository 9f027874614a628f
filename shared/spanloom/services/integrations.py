"""Connecting, testing and disconnecting other platforms, and starting imports from them."""

import re

from ulid import ULID

from spanloom.domain import times
from spanloom.domain.errors import NotFoundError, UnprocessableError
from spanloom.domain.integrations import MAX_INTEGRATIONS, ImportFilter, Integration, PlatformName
from spanloom.domain.jobs import Job, JobType
from spanloom.domain.workspaces import Workspace
from spanloom.outbound.addresses import check_base_url
from spanloom.outbound.errors import BlockedError
from spanloom.platforms.errors import BadKeyError, PlatformError, reading
from spanloom.services import jobs
from spanloom.settings import settings
from spanloom.storage import aws, integrations, records, secrets

CLOUDS: dict[PlatformName, tuple[str, str]] = {
    "langfuse": ("Langfuse", "https://cloud.langfuse.com"),
    "langsmith": ("LangSmith", "https://api.smith.langchain.com"),
    "openai": ("OpenAI", "https://api.openai.com"),
}
FAULT = "INTEGRATION_ERROR"

_KIND = "integrations"
_ONE_WORD = re.compile(r"[!-~]+")


def create(
    workspace_id: str, platform: PlatformName, key: str, base_url: str | None, name: str | None
) -> Integration:
    """Nothing is stored unless the platform has accepted the key."""
    if len(integrations.every(workspace_id)) >= MAX_INTEGRATIONS:
        raise UnprocessableError(f"A workspace holds at most {MAX_INTEGRATIONS} integrations")
    title, cloud = CLOUDS[platform]
    try:
        base_url = check_base_url((base_url or "").strip() or cloud, settings().outbound_hosts)
    except BlockedError as error:
        raise UnprocessableError(error.message, code=FAULT, details={"field": "base_url"}) from None
    new = Integration(
        id=f"int_{ULID()}",
        platform=platform,
        name=name or title,
        base_url=base_url,
        created=times.now(),
    )
    if reason := _fault_of(new, key.strip()):
        raise UnprocessableError(f"Cannot connect to {title}: {reason}", code=FAULT)
    try:
        secrets.put(workspace_id, _KIND, new.id, key.strip())
        integrations.add(workspace_id, new)
    except aws.FAULTS:
        secrets.delete(workspace_id, _KIND, new.id)  # A retry will have another id.
        raise
    return new


def get(workspace_id: str, integration_id: str) -> Integration:
    if found := integrations.get(workspace_id, integration_id):
        return found
    raise NotFoundError("Integration not found", details={"field": "integration_id"})


def every(workspace_id: str) -> list[Integration]:
    return integrations.every(workspace_id)


def key_of(workspace_id: str, of: Integration) -> str:
    """Raises BadKeyError for one that has none, as after `spanloom import`."""
    if key := secrets.get(workspace_id, _KIND, of.id):
        return key
    raise BadKeyError("This integration has no key here. Delete it and connect again")


def try_again(workspace_id: str, integration_id: str) -> str | None:
    """Tries the stored key, records the outcome, and gives the reason if it failed."""
    found = get(workspace_id, integration_id)
    try:
        reason = _fault_of(found, key_of(workspace_id, found))
    except BadKeyError as error:
        reason = error.message
    integrations.note_use(workspace_id, found.id, reason)
    return reason


def delete(workspace_id: str, integration_id: str) -> None:
    """The key goes first, so that a fault cannot leave it where nobody would find it."""
    found = get(workspace_id, integration_id)
    secrets.delete(workspace_id, _KIND, found.id)
    integrations.remove(workspace_id, found.id)


def start_import(workspace: Workspace, integration_id: str, wanted: ImportFilter) -> Job:
    found = get(workspace.id, integration_id)
    request = {"integration_id": found.id, "filter": records.to_plain(wanted)}
    return jobs.start(workspace, JobType.IMPORT, request)


def _fault_of(integration: Integration, key: str) -> str | None:
    # Only the functions that call out have the HTTP client's layer.
    from spanloom.platforms.readers import reader_for

    if not _ONE_WORD.fullmatch(key):
        return "An API key is one line of ASCII characters, with no spaces"
    try:
        with reading(), reader_for(integration, key, patient=False) as reader:
            reader.check()
    except PlatformError as error:
        return error.message
    return None
