"""Which URLs and addresses may be called. Nothing here resolves a name or opens a socket."""

from contextlib import suppress
from ipaddress import IPv4Address, IPv6Address, ip_address, ip_network
from typing import Literal
from urllib.parse import urlsplit

from spanloom.outbound.errors import BlockedError

Hosts = Literal["public", "private", "loopback"]
Address = IPv4Address | IPv6Address

_PRIVATE = [
    ip_network(block)
    for block in ("10.0.0.0/8", "100.64.0.0/10", "172.16.0.0/12", "192.168.0.0/16", "fc00::/7")
]
# AWS's link-local services under their IPv6 names; tunnels, which can hide any IPv4 address; and
# a reserved block that older Pythons take for global.
_NEVER = [
    ip_network(block) for block in ("fd00:ec2::/32", "2001::/32", "2002::/16", "192.0.0.0/24")
]
_GLOBAL_V6 = ip_network("2000::/3")
_NAT64 = ip_network("64:ff9b::/96")
_LAMBDA_RUNTIME_PORT = 9001


def allows(hosts: Hosts, address: Address, port: int, *, tls: bool) -> bool:
    """The address rule. Link-local, multicast and reserved addresses pass under no setting."""
    if isinstance(address, IPv6Address):
        if address in _NAT64:
            return allows("public", IPv4Address(address.packed[-4:]), port, tls=tls)
        address = address.ipv4_mapped or address
    if address.is_multicast or any(address in block for block in _NEVER):
        return False
    if address.is_loopback:
        return hosts == "loopback" or (hosts == "private" and port != _LAMBDA_RUNTIME_PORT)
    if any(address in block for block in _PRIVATE):
        return hosts == "private"
    public = address.is_global and (address.version == 4 or address in _GLOBAL_V6)
    return public and (tls or hosts == "private")


def check_address(hosts: Hosts, host: str, address: Address, port: int, *, tls: bool) -> None:
    """Refuse an address of `host`, without telling the caller what an inside name resolves to."""
    if allows(hosts, address, port, tls=tls):
        return
    if allows(hosts, address, port, tls=True):
        raise BlockedError(f"{host} must be called over https.")
    advice = (
        " To call a host in your own network, deploy the stack with OutboundHosts=private."
        if allows("private", address, port, tls=tls)
        else ""
    )
    raise BlockedError(f"{host} is not at a public address.{advice}")


def check_url(url: str, hosts: Hosts) -> None:
    """Refuse what can be told from the text alone. A name is judged when it is connected to."""
    try:
        parts = urlsplit(url)
        tls = parts.scheme == "https"
        host, port = parts.hostname, parts.port or (443 if tls else 80)
    except ValueError:
        raise BlockedError("The URL's host or port is not valid.") from None
    if not host or not (tls or (parts.scheme == "http" and hosts != "public")):
        raise BlockedError("The URL must begin with https:// and name a host.")
    if "@" in parts.netloc:
        raise BlockedError("The URL must not hold a user name or password.")
    with suppress(ValueError):
        check_address(hosts, host, ip_address(host), port, tls=tls)


def check_base_url(url: str, hosts: Hosts) -> str:
    """A base URL as it is stored: checked, and with no slash at the end."""
    if not url.isprintable() or any(mark in url for mark in " ?#\\"):
        raise BlockedError("A base URL is a host and a path, with no query, fragment or spaces.")
    check_url(url, hosts)
    return url.rstrip("/")
