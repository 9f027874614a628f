"""`spanloom console`."""

from urllib.parse import parse_qs, urlsplit

import pytest
from click.testing import CliRunner

from spanloom.cli import target
from spanloom.cli.main import main
from spanloom.services import access, tokens


@pytest.fixture
def console(aws, monkeypatch):
    stack = target.Target("https://h/prod", "wss://h")
    monkeypatch.setattr(target, "use_local_stack", lambda _: stack)
    return lambda options: CliRunner().invoke(main, f"console {options}").output


def test_the_link_holds_a_token_of_a_live_key_and_only_in_its_fragment(console):
    revoked, live = (access.create_key("linked", "admin") for _ in range(2))
    access.revoke_key(revoked.workspace_id, revoked.public_key)
    link = urlsplit(console("--workspace linked").strip())
    assert (link.path, link.query) == ("/prod/console", "")
    (token,) = parse_qs(link.fragment)["token"]
    assert tokens.claimed_key(token) == (live.workspace_id, live.public_key)


def test_it_says_what_is_missing(console):
    access.create_key("one", "admin")
    access.create_key("two", "admin")
    assert "Choose a workspace with --workspace" in console("")
    assert "keys create --workspace one --role read" in console("--workspace one --read-only")
