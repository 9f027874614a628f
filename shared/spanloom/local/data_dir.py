"""The data folder: its lock, and the files that a local stack keeps there."""

import fcntl
import json
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import IO, TypeVar

from cryptography.fernet import Fernet

from spanloom.local.errors import LocalStackError

DEFAULT_DATA_DIR = Path(".spanloom")

Document = TypeVar("Document")


@dataclass(frozen=True)
class Credentials:
    """credentials.json: the stack's addresses and its default admin key."""

    url: str
    ws_url: str
    workspace_id: str
    public_key: str
    secret_key: str


@dataclass(frozen=True)
class RunningStack:
    """stack.json: what other commands and benchmarks need to know of a running stack."""

    url: str
    ws_url: str
    aws_url: str
    environment: dict[str, str]
    emulator_pid: int
    handlers_pid: int


class DataDir:
    """One local stack's folder."""

    def __init__(self, path: Path) -> None:
        self.path = path.resolve()
        self.logs = self.path / "logs"
        self.objects = self.path / "objects"
        self.snapshot = self.path / "snapshot.json"
        self.sam_env_vars = self.path / "sam-env.json"
        self._secrets_key = self.path / "secrets.key"
        self._credentials = self.path / "credentials.json"
        self._running = self.path / "stack.json"
        self._lock = self.path / "lock"

    @contextmanager
    def claimed(self) -> Iterator[None]:
        """Hold the folder for this process. The kernel lets go of it however the process ends."""
        with ExitStack() as held:
            try:
                self._create()
                lock = held.enter_context(self._lock.open("a"))
            except OSError as error:
                raise LocalStackError(f"Cannot use the data folder {self.path}: {error}") from error
            if not _try_lock(lock, fcntl.LOCK_EX):
                raise LocalStackError(
                    f"The data folder {self.path} is in use by another `spanloom dev`. "
                    "Stop that one, or choose another folder with --data-dir."
                )
            self._running.unlink(missing_ok=True)
            held.callback(self._running.unlink, missing_ok=True)
            yield

    def publish(self, credentials: Credentials, running: RunningStack) -> None:
        """Tell other processes that the stack is ready."""
        write_private(self._running, json.dumps(asdict(running), indent=2) + "\n")
        write_private(self._credentials, json.dumps(asdict(credentials), indent=2) + "\n")

    def credentials(self) -> Credentials | None:
        """What the last start wrote, if there was one."""
        return _read(self._credentials, Credentials) if self._credentials.exists() else None

    def cipher(self) -> Fernet:
        """For the secrets in the snapshot. Its key is kept in a file apart."""
        if not self._secrets_key.exists():
            write_private(self._secrets_key, Fernet.generate_key().decode())
        return Fernet(self._secrets_key.read_bytes())

    def running_stack(self) -> RunningStack:
        """The stack that holds this folder now."""
        if self._running.exists():
            with self._lock.open("a") as lock:
                if not _try_lock(lock, fcntl.LOCK_SH):
                    return _read(self._running, RunningStack)
        raise LocalStackError(
            f"No local stack is running in {self.path}. Start `spanloom dev`, "
            "or name another stack with --data-dir or --stack."
        )

    def _create(self) -> None:
        if not self.path.exists():
            self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
            # By default it lies inside the user's project, and it holds a secret key.
            (self.path / ".gitignore").write_text("*\n")
        self.logs.mkdir(exist_ok=True)


def write_private(path: Path, text: str) -> None:
    """Replace a file at a stroke, readable by its owner alone."""
    draft = path.with_suffix(".tmp")
    with open(draft, "w", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
        file.write(text)
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)


def _try_lock(file: IO[str], mode: int) -> bool:
    try:
        fcntl.flock(file, mode | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def _read(path: Path, shape: type[Document]) -> Document:
    try:
        return shape(**json.loads(path.read_text()))
    except (OSError, TypeError, ValueError) as error:
        raise LocalStackError(f"Cannot read {path} ({error}). Delete it and restart.") from error
