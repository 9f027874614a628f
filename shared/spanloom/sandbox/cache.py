"""A private folder of files that are slow to make. It holds native code, so trust matters."""

import fcntl
import os
import shutil
import stat
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path


def folder() -> Path:
    """The first place that this user alone can write. On Lambda that is under /tmp."""
    for candidate in _candidates():
        with suppress(OSError):
            candidate.mkdir(mode=0o700, parents=True, exist_ok=True)
            found = candidate.lstat()
            private = found.st_uid == os.getuid() and not found.st_mode & 0o022
            if stat.S_ISDIR(found.st_mode) and private and os.access(candidate, os.W_OK):
                return candidate
    raise PermissionError("No private folder for the sandbox's cache: set XDG_CACHE_HOME to one")


def _candidates() -> Iterator[Path]:
    if (chosen := Path(os.environ.get("XDG_CACHE_HOME", ""))).is_absolute():
        yield chosen / "spanloom"
    else:
        with suppress(RuntimeError):  # a user with no home
            yield Path.home() / ".cache/spanloom"
    yield Path(tempfile.gettempdir()) / f"spanloom-cache-{os.getuid()}"


def cached(name: str, make: Callable[[Path], None]) -> Path:
    """The file `name`, made once however many threads and processes ask.

    `make` writes to the path it is given, and may use the rest of that folder as scratch.
    """
    path = folder() / name
    if path.exists():
        return path
    with path.with_name("lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not path.exists():
            for abandoned in path.parent.glob("scratch-*"):  # by a maker that was killed
                shutil.rmtree(abandoned, ignore_errors=True)
            with tempfile.TemporaryDirectory(prefix="scratch-", dir=path.parent) as scratch:
                draft = Path(scratch) / name
                make(draft)
                with draft.open("rb") as written:
                    os.fsync(written.fileno())
                draft.replace(path)
    return path
