"""Connections that go only to allowed addresses, and that end at a deadline."""

import socket
import ssl
import threading
import time
from collections.abc import Iterable
from concurrent.futures import Future
from ipaddress import ip_address
from typing import Any

import httpcore2

from spanloom.outbound.addresses import Hosts, check_address

CONNECT_SECONDS = 5.0
"""For each address of a name, so that a dead one leaves time for the next."""

_WRITE_BYTES = 16 * 1024


class Deadline(threading.local):
    """When this thread's request must be over.

    A socket's own timeout starts afresh with every byte, so a trickle would never meet it.
    """

    at = 0.0

    def left(self) -> float:
        seconds = self.at - time.monotonic()
        if seconds <= 0:
            raise httpcore2.TimeoutException
        return seconds


class GuardedBackend(httpcore2.NetworkBackend):
    """Resolves a name once and connects to the very addresses that it checked."""

    def __init__(self, hosts: Hosts, deadline: Deadline, *, tls: bool) -> None:
        self._hosts: Hosts = hosts
        self._deadline = deadline
        self._tls = tls

    def connect_tcp(
        self,
        host: str,
        port: int,
        timeout: float | None = None,
        local_address: str | None = None,
        socket_options: Iterable[Any] | None = None,
    ) -> httpcore2.NetworkStream:
        addresses = _resolve(host, port, self._deadline.left())
        for address in addresses:
            check_address(self._hosts, host, ip_address(address), port, tls=self._tls)
        failure: Exception | None = None
        for address in addresses:
            seconds = min(CONNECT_SECONDS, self._deadline.left())
            try:
                stream = httpcore2.SyncBackend().connect_tcp(address, port, seconds)
            except (httpcore2.ConnectError, httpcore2.ConnectTimeout) as error:
                failure = error
            else:
                return _TimedStream(stream, self._deadline)
        raise httpcore2.ConnectError(str(failure))


class _TimedStream(httpcore2.NetworkStream):
    def __init__(self, stream: httpcore2.NetworkStream, deadline: Deadline) -> None:
        self._stream = stream
        self._deadline = deadline

    def read(self, max_bytes: int, timeout: float | None = None) -> bytes:
        return self._stream.read(max_bytes, self._deadline.left())

    def write(self, buffer: bytes, timeout: float | None = None) -> None:
        for start in range(0, len(buffer), _WRITE_BYTES):
            self._stream.write(buffer[start : start + _WRITE_BYTES], self._deadline.left())

    def start_tls(
        self,
        ssl_context: ssl.SSLContext,
        server_hostname: str | None = None,
        timeout: float | None = None,
    ) -> httpcore2.NetworkStream:
        secured = self._stream.start_tls(ssl_context, server_hostname, self._deadline.left())
        return _TimedStream(secured, self._deadline)

    def close(self) -> None:
        self._stream.close()

    def get_extra_info(self, info: str) -> Any:
        return self._stream.get_extra_info(info)


def _resolve(host: str, port: int, seconds: float) -> list[str]:
    """The system's resolver takes no timeout, so it runs on a thread that can be left behind."""
    found: Future[list[str]] = Future()

    def look_up() -> None:
        try:
            entries = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
            found.set_result([str(entry[4][0]) for entry in entries])
        except (OSError, UnicodeError):
            found.set_exception(httpcore2.ConnectError("its name does not resolve"))

    threading.Thread(target=look_up, daemon=True).start()
    try:
        return found.result(seconds)
    except TimeoutError:
        raise httpcore2.TimeoutException from None
