"""Binds loopback ports and serves ASGI apps on them."""

import asyncio
import errno
import logging
import socket
from typing import Any, cast

from hypercorn.asyncio import serve
from hypercorn.config import Config
from starlette.types import ASGIApp

from spanloom.local.errors import LocalStackError

MAX_SOCKET_MESSAGE_BYTES = 128 * 1024
BACKLOG = 1024


class Port:
    """A port that is ours from the start: early clients wait in its backlog until it is served."""

    def __init__(self, number: int) -> None:
        self._others: list[socket.socket] = []
        try:
            self._socket = socket.create_server(("127.0.0.1", number), backlog=BACKLOG)
        except OSError as error:
            problem = "is in use" if error.errno == errno.EADDRINUSE else f"is refused ({error})"
            raise LocalStackError(
                f"Port {number} {problem}. Choose another with --port."
            ) from error
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.number: int = self._socket.getsockname()[1]

    def also_at(self, address: str) -> None:
        """Listen on the same port of another of this machine's addresses."""
        try:
            self._others.append(socket.create_server((address, self.number), backlog=BACKLOG))
        except OSError as error:
            raise LocalStackError(f"Cannot listen on {address}: {error}") from error

    async def serve(self, app: ASGIApp, until: asyncio.Event) -> None:
        """Serve `app`; once `until` is set, give running requests a moment to finish."""
        config = Config()
        config.bind = [f"fd://{each.detach()}" for each in (self._socket, *self._others)]
        config.backlog = BACKLOG
        config.errorlog = logging.getLogger("hypercorn")
        config.include_server_header = False
        config.graceful_timeout = 1
        # Closing a pooled connection races with the client's next request on it.
        config.keep_alive_timeout = 3600
        config.keep_alive_max_requests = 2**31
        config.websocket_max_message_size = MAX_SOCKET_MESSAGE_BYTES
        await serve(cast("Any", app), config, shutdown_trigger=until.wait, mode="asgi")
