"""The HTTP client for every address that a user gives."""

import ssl
import time
from collections.abc import Iterable, Iterator
from functools import cache

import httpcore2
import httpx2

from spanloom.outbound.addresses import Hosts, check_url
from spanloom.outbound.errors import (
    BlockedError,
    ReplyTooLargeError,
    TooSlowError,
    UnreachableError,
)
from spanloom.outbound.sockets import Deadline, GuardedBackend
from spanloom.settings import settings

MAX_REPLY_BYTES = 16 * 2**20
MAX_REDIRECTS = 5

_REDIRECTS = {301, 302, 303, 307, 308}
# Any header can be a credential, so it is the harmless ones that are listed.
_CROSS_ORIGIN_HEADERS = {"accept", "accept-encoding", "user-agent"}
# The body is handed on inflated, and a cookie would be filed under the first host of a redirect.
_SPENT_HEADERS = {b"content-encoding", b"content-length", b"transfer-encoding", b"set-cookie"}
_BROKEN = (httpcore2.NetworkError, httpcore2.RemoteProtocolError, httpx2.DecodingError)


def guarded_client(*, seconds: float, max_bytes: int = MAX_REPLY_BYTES) -> httpx2.Client:
    """A client that takes no proxy, certificate or credential from the environment.

    Each request has `seconds` in all, from the name's look-up to the last byte after any
    redirects. A request that gets no reply raises an `OutboundError`.
    """
    transport = _GuardedTransport(settings().outbound_hosts, seconds, max_bytes)
    return httpx2.Client(
        transport=transport, trust_env=False, timeout=seconds, headers={"User-Agent": "spanloom"}
    )


class _GuardedTransport(httpx2.BaseTransport):
    def __init__(self, hosts: Hosts, seconds: float, max_bytes: int) -> None:
        self._hosts: Hosts = hosts
        self._seconds = seconds
        self._max_bytes = max_bytes
        self._deadline = Deadline()
        self._pools = {
            scheme: httpcore2.ConnectionPool(
                ssl_context=_trusted(),
                max_connections=None,
                keepalive_expiry=5,
                network_backend=GuardedBackend(hosts, self._deadline, tls=scheme == "https"),
            )
            for scheme in ("http", "https")
        }

    def handle_request(self, request: httpx2.Request) -> httpx2.Response:
        self._deadline.at = time.monotonic() + self._seconds
        for _ in range(MAX_REDIRECTS + 1):
            check_url(str(request.url), self._hosts)
            host = request.url.host
            try:
                reply = self._send(request)
            except httpcore2.TimeoutException:
                raise TooSlowError(f"{host} did not answer within {self._seconds:.3g} s.") from None
            except httpcore2.LocalProtocolError:
                # Its text would quote the header, which may be a key.
                raise BlockedError("A header holds a character that HTTP does not allow.") from None
            except _BROKEN as error:
                raise UnreachableError(f"No reply from {host}: {str(error)[:200]}") from None
            if reply.status_code not in _REDIRECTS or "location" not in reply.headers:
                return reply
            request = _redirected(request, reply)
        raise BlockedError(f"The request was redirected more than {MAX_REDIRECTS} times.")

    def close(self) -> None:
        for pool in self._pools.values():
            pool.close()

    def _send(self, request: httpx2.Request) -> httpx2.Response:
        url = request.url
        target = httpcore2.URL(
            scheme=url.raw_scheme, host=url.raw_host, port=url.port, target=url.raw_path
        )
        with self._pools[url.scheme].stream(
            request.method, target, headers=request.headers.raw, content=request.read() or None
        ) as raw:
            sent = self._bounded(raw.iter_stream(), url.host)
            # httpx2 inflates a megabyte at a time, so a bomb is stopped soon after the limit.
            inflated = httpx2.Response(raw.status, headers=raw.headers, content=sent).iter_bytes()
            body = b"".join(self._bounded(inflated, url.host))
        headers = [pair for pair in raw.headers if pair[0].lower() not in _SPENT_HEADERS]
        return httpx2.Response(raw.status, headers=headers, content=body)

    def _bounded(self, chunks: Iterable[bytes], host: str) -> Iterator[bytes]:
        size = 0
        for chunk in chunks:
            size += len(chunk)
            if size > self._max_bytes:
                raise ReplyTooLargeError(f"{host} sent more than {self._max_bytes:,} bytes.")
            yield chunk


def _redirected(request: httpx2.Request, reply: httpx2.Response) -> httpx2.Request:
    """The next hop. Neither credentials nor a body leave the origin that they were meant for."""
    try:
        url = request.url.join(reply.headers["location"])
    except (httpx2.InvalidURL, ValueError):
        raise BlockedError(f"{request.url.host} redirects to a URL that is not valid.") from None
    same_origin = (url.scheme, url.netloc) == (request.url.scheme, request.url.netloc)
    reads = request.method in ("GET", "HEAD")
    if same_origin and (reads or reply.status_code in (307, 308)):
        return httpx2.Request(request.method, url, headers=request.headers, content=request.read())
    if not reads:
        raise BlockedError(
            f"{request.url.host} redirects a {request.method} to {url.scheme}://{url.host}, "
            "which is not followed. Use the final address as the base URL."
        )
    kept = {name: value for name, value in request.headers.items() if name in _CROSS_ORIGIN_HEADERS}
    return httpx2.Request(request.method, url, headers=kept)


@cache
def _trusted() -> ssl.SSLContext:
    return httpx2.create_ssl_context(trust_env=False)
