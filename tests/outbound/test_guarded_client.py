"""The client for users' URLs, against loopback listeners."""

import gzip
import time

import pytest

from spanloom.outbound.client import MAX_REDIRECTS, guarded_client
from spanloom.outbound.errors import BlockedError, ReplyTooLargeError, TooSlowError
from tests.support.listener import Listener, Reply, outbound_hosts

GZIP = {"Content-Encoding": "gzip"}


def call(url, method="GET", seconds=10, **arguments):
    with guarded_client(seconds=seconds, max_bytes=1000) as http:
        return http.request(method, url, **arguments)


def redirect(to, status=307):
    return Reply(status=status, headers={"Location": to})


@pytest.mark.parametrize("origin", ["http://127.0.0.1", "https://127.0.0.1", "https://localhost"])
def test_loopback_is_refused_before_any_connection_unless_it_is_allowed(origin):
    with Listener(lambda _: Reply(b"here")) as listener:
        with outbound_hosts("public"), pytest.raises(BlockedError):
            call(f"{origin}:{listener.server_port}")
        assert listener.connections == 0
        assert call(listener.url).text == "here"


def test_a_redirect_takes_no_credential_or_body_to_another_origin():
    with (
        Listener(lambda _: Reply(b"moved")) as there,
        Listener(lambda _: redirect(there.url)) as at,
    ):
        with pytest.raises(BlockedError, match="final address"):
            call(at.url, "POST", content=b"a trace")
        assert there.connections == 0
        assert call(at.url, headers={"Authorization": "secret", "X-Key": "secret"}).text == "moved"
    assert "secret" not in str(there.received[0].headers)


def test_a_redirect_within_the_origin_keeps_both():
    with Listener(lambda asked: redirect("/new") if asked.path == "/" else Reply()) as listener:
        call(listener.url, "POST", content=b"a trace", headers={"Authorization": "secret"})
    last = listener.received[-1]
    assert (last.path, last.body, last.headers["Authorization"]) == ("/new", b"a trace", "secret")


def test_a_redirect_is_judged_like_the_first_url():
    with Listener(lambda _: Reply()) as there:
        hop = redirect(there.url.replace("//", "//me:secret@"))
        with Listener(lambda _: hop) as at, pytest.raises(BlockedError, match="password"):
            call(at.url)
    assert there.connections == 0


def test_a_loop_of_redirects_ends():
    with Listener(lambda _: redirect("/")) as listener, pytest.raises(BlockedError):
        call(listener.url)
    assert len(listener.received) == MAX_REDIRECTS + 1


@pytest.mark.parametrize(("pack", "headers"), [(bytes, {}), (gzip.compress, GZIP)])
def test_the_size_limit_is_on_the_inflated_reply(pack, headers):
    with Listener(lambda asked: Reply(pack(b"x" * int(asked.path[1:])), 200, headers)) as listener:
        assert call(f"{listener.url}/1000").content == b"x" * 1000
        with pytest.raises(ReplyTooLargeError):
            call(f"{listener.url}/1001")


def test_a_trickle_meets_the_deadline():
    def trickle():
        for _ in range(100):
            time.sleep(0.05)
            yield b"x"

    with Listener(lambda _: Reply(trickle())) as listener, pytest.raises(TooSlowError):
        call(listener.url, seconds=0.3)
