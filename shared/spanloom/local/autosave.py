"""Writes the emulator's snapshot soon after data may have changed."""

import asyncio
import logging
import threading
import time
from collections.abc import Callable
from pathlib import Path

from starlette.types import ASGIApp, Receive, Scope, Send

from spanloom.local.data_dir import write_private

INTERVAL_SECONDS = 2.0
# Taking a snapshot blocks the emulator, so a large one is taken less often.
REST_PER_BLOCKED_SECOND = 20

logger = logging.getLogger(__name__)


class Autosave:
    """Saves every few seconds while there is traffic, and never while there is none."""

    def __init__(self, snapshot: Callable[[], str], path: Path) -> None:
        self._snapshot = snapshot
        self._path = path
        self._dirty = False
        self._writing = threading.Lock()
        self._written_at = 0.0

    def watching(self, app: ASGIApp) -> ASGIApp:
        """`app`, with each of its requests counted as a possible change."""

        async def watched(scope: Scope, receive: Receive, send: Send) -> None:
            try:
                await app(scope, receive, send)
            finally:
                self._dirty = True

        return watched

    def save(self) -> None:
        """Save now."""
        self._write(time.monotonic(), self._snapshot())

    async def run(self) -> None:
        """Keep saving until cancelled."""
        pause = INTERVAL_SECONDS
        while True:
            await asyncio.sleep(pause)
            if not self._dirty:
                continue
            self._dirty = False
            started = time.monotonic()
            text = self._snapshot()
            pause = max(INTERVAL_SECONDS, (time.monotonic() - started) * REST_PER_BLOCKED_SECOND)
            try:
                await asyncio.to_thread(self._write, started, text)
            except OSError:
                logger.exception("Cannot save %s", self._path)
                self._dirty = True

    def _write(self, taken_at: float, text: str) -> None:
        # A background write can still be under way when the last save is made.
        with self._writing:
            if taken_at >= self._written_at:
                write_private(self._path, text)
                self._written_at = taken_at
