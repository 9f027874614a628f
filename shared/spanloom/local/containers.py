"""How the containers of `sam local` reach the local stack's tables and bucket."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from ipaddress import IPv4Address

from spanloom.local.errors import LocalStackError

DOCKER_HOST = "host.docker.internal"
_LOOPBACK = "127.0.0.1"


@dataclass(frozen=True)
class Admission:
    """`name` is how a container calls this machine, and `bridge` an address to listen on for it."""

    name: str = _LOOPBACK
    bridge: str | None = None

    @classmethod
    def of(cls, given: str | None) -> "Admission":
        """Docker Desktop forwards its own name to loopback. On Linux there is a bridge instead."""
        if given is None or given in (DOCKER_HOST, _LOOPBACK):
            return cls(given or _LOOPBACK)
        try:
            address = IPv4Address(given)
        except ValueError:
            address = IPv4Address(0)
        if address.is_unspecified or not address.is_private:
            raise LocalStackError(
                f"--admit-containers takes the address of Docker's bridge, not {given!r}"
            )
        return cls(given, bridge=given)

    def env_vars(self, environment: Mapping[str, str], aws_url: str) -> str:
        """The file for `sam local --env-vars`."""
        reached = aws_url.replace(_LOOPBACK, self.name)
        variables = {name: value.replace(aws_url, reached) for name, value in environment.items()}
        return json.dumps({"Parameters": variables | {"EMULATOR_URL": reached}}, indent=2) + "\n"
