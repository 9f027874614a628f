"""`spanloom keys` and `spanloom workspace`."""

import json

import pytest
from click.testing import CliRunner

from spanloom.cli import target
from spanloom.cli.main import main
from spanloom.domain.workspaces import Limits
from spanloom.services import access


@pytest.fixture
def spanloom(aws, monkeypatch):
    """Runs a command against moto. Gives its JSON, or its output if it is meant to fail."""
    monkeypatch.setattr(target, "use_local_stack", lambda _: target.Target("http://h", "ws://h"))

    def run(line, *, fails=False):
        result = CliRunner().invoke(main, line, catch_exceptions=False)
        assert bool(result.exit_code) == fails, result.output
        return result.output if fails else json.loads(result.stdout)

    return run


def test_create_prints_working_credentials(spanloom):
    made = spanloom("keys create --workspace acme --role read")
    assert list(made) == ["url", "ws_url", "workspace_id", "public_key", "secret_key"]
    caller = access.authenticate({"Authorization": f"Bearer {made['secret_key']}"})
    assert (caller.workspace.name, caller.key.role) == ("acme", "read")
    assert spanloom("keys create --workspace acme")["workspace_id"] == made["workspace_id"]


def test_list_shows_revocations_and_no_secrets(spanloom):
    gone, kept = spanloom("keys create --workspace a"), spanloom("keys create --workspace b")
    revoked = spanloom(f"keys revoke {gone['public_key']}")
    assert revoked["revoked_at"]
    assert spanloom(f"keys revoke {gone['public_key']}") == revoked
    listed = spanloom("keys list")
    assert [key["revoked_at"] for key in listed] == [revoked["revoked_at"], None]
    assert "secret" not in json.dumps(listed)
    assert [key["public_key"] for key in spanloom("keys list --workspace b")] == [
        kept["public_key"]
    ]


@pytest.mark.parametrize("setting", Limits.model_fields)
def test_every_setting_can_be_set_alone(spanloom, setting):
    spanloom("keys create --workspace acme")
    spanloom("workspace set --workspace acme --index-shards 9")
    spanloom(f"workspace set --workspace acme --{setting.replace('_', '-')} 7")
    [listed] = spanloom("workspace list")
    assert listed["limits"] == Limits().model_dump() | {"index_shards": 9} | {setting: 7}


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("keys create --workspace 'a#b'", "name is 1 to 64"),
        ("keys list --workspace nobody", "no workspace named 'nobody'"),
        ("keys revoke pk-lf-unknown", "No such key"),
        ("workspace set --workspace acme", "at least one setting"),
        ("workspace set --workspace acme --index-shards 0", "index_shards: Input should be great"),
        ("workspace set --workspace acme --index-shards many", "valid integer"),
    ],
)
def test_a_refusal_names_its_cause(spanloom, line, reason):
    spanloom("keys create --workspace acme")
    assert reason in spanloom(line, fails=True)
