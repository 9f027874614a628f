"""Which addresses and URLs may be called. These are pure functions, and nothing is contacted."""

from ipaddress import ip_address

import pytest

from spanloom.outbound.addresses import allows, check_base_url
from spanloom.outbound.errors import BlockedError
from spanloom.outbound.retry_after import seconds_to_wait

SETTINGS = {"public", "private", "loopback"}


def allowed_under(address, port=443, tls=True):
    return {each for each in SETTINGS if allows(each, ip_address(address), port, tls=tls)}


@pytest.mark.parametrize(
    ("addresses", "settings"),
    [
        ("93.184.216.34 2606:2800:220:1::1 64:ff9b::5db8:d822", SETTINGS),
        ("127.0.0.1 127.9.9.9 ::1 ::ffff:127.0.0.1", {"private", "loopback"}),
        ("10.0.0.1 172.31.0.1 192.168.1.1 100.64.0.1 fd12::1 ::ffff:10.0.0.1", {"private"}),
        ("169.254.0.1 ::ffff:169.254.0.1 fe80::1 fd00:ec2::1", set()),
        ("0.0.0.0 :: 224.0.0.1 ff02::1 255.255.255.255 192.0.0.9 203.0.113.1", set()),
        ("64:ff9b::7f00:1 64:ff9b::a00:1 2002:7f00:1:: 2001::1 ::7f00:1", set()),
    ],
    ids=["public", "loopback", "private", "link-local", "reserved", "tunnelled"],
)
def test_each_setting_allows_its_own_addresses(addresses, settings):
    found = {address: allowed_under(address) for address in addresses.split()}
    assert found == dict.fromkeys(found, settings)


def test_plain_http_stays_inside():
    assert allowed_under("93.184.216.34", 80, tls=False) == {"private"}
    assert allowed_under("127.0.0.1", 80, tls=False) == {"private", "loopback"}


def test_a_deployed_function_cannot_be_sent_to_its_own_runtime():
    assert allowed_under("127.0.0.1", 9001) == {"loopback"}


@pytest.mark.parametrize(
    ("url", "reason"),
    [
        ("models.example", "must begin with https://"),
        ("http://models.example", "must begin with https://"),
        ("file:///v1", "must begin with https://"),
        ("https://me:secret@models.example", "user name or password"),
        ("https://models.example:port", "host or port"),
        ("https://models.example/v1?key=1", "no query"),
        ("https://models.example/\n", "no query"),
        ("https://10.0.0.1/v1", "OutboundHosts=private"),
        ("https://[::1]/v1", "not at a public address"),
    ],
)
def test_a_bad_base_url_is_refused_with_its_reason(url, reason):
    with pytest.raises(BlockedError, match=reason):
        check_base_url(url, "public")


def test_a_base_url_is_stored_without_its_last_slash():
    assert check_base_url("https://models.example/v1/", "public") == "https://models.example/v1"


@pytest.mark.parametrize(
    ("value", "seconds"),
    [("2.5", 2.5), ("-1", 0), ("Wed, 21 Oct 2015 07:28:00 GMT", 0), ("soon", None), ("inf", None)],
)
def test_retry_after_is_seconds_or_a_date(value, seconds):
    assert seconds_to_wait({"retry-after": value}) == seconds
