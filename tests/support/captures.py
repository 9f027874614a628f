"""Requests recorded from real SDKs, ready to be sent again."""

import base64
import gzip
import json
from dataclasses import dataclass
from pathlib import Path

FOLDER = Path(__file__).parents[1] / "data" / "captures"
SCORES_AND_MEDIA = FOLDER.with_name("scores_and_media")

_OF_THE_RECORDING = {"authorization", "connection", "content-length", "host", "transfer-encoding"}


@dataclass(frozen=True)
class Capture:
    """`headers` have lower-case names and no credential; `body` is as sent, gzipped or not."""

    method: str
    path: str
    headers: dict[str, str]
    body: bytes

    @property
    def plain_body(self) -> bytes:
        return gzip.decompress(self.body) if "content-encoding" in self.headers else self.body


def load(name: str, folder: Path = FOLDER) -> Capture:
    """One request, named like `langfuse_py3/03`."""
    recorded = json.loads((folder / f"{name}.json").read_text())
    headers = {
        header.lower(): value
        for header, value in recorded["headers"].items()
        if header.lower() not in _OF_THE_RECORDING
    }
    body = base64.b64decode(recorded["body_base64"])
    return Capture(recorded["method"], recorded["path"], headers, body)


def clients() -> list[str]:
    return sorted(folder.name for folder in FOLDER.iterdir())


def span_requests(client: str) -> list[Capture]:
    """The client's requests that carry spans, in the order it sent them."""
    requests = [load(f"{client}/{file.stem}") for file in sorted((FOLDER / client).iterdir())]
    return [request for request in requests if not request.path.endswith("/logs")]
