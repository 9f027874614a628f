"""The sample events run with no more of an environment than `sam local` would give them.

That command needs Docker, so a bare process stands in for its container.
"""

import json
import os
import subprocess
import sys

import httpx
import pytest

from spanloom.local.containers import DOCKER_HOST, Admission
from spanloom.local.errors import LocalStackError
from tests.support.stack import DevProcess, client, eventually
from tests.template.stack import FUNCTIONS, ROOT, TEMPLATE

BRIDGE = "127.0.0.2" if sys.platform == "linux" else "127.0.0.1"
INVOKE = """
import json, pkgutil, sys
results = {name: pkgutil.resolve_name(name)(event, None) for name, event in json.load(sys.stdin)}
print(json.dumps(results))
"""


def test_every_sample_event_reaches_the_local_tables(tmp_path):
    with DevProcess(tmp_path, "--admit-containers", BRIDGE) as dev:
        given = json.loads((tmp_path / "sam-env.json").read_text())["Parameters"]
        # SAM passes on only what the template declares, and adds the user's own credentials.
        declared = TEMPLATE["Globals"]["Function"]["Environment"]["Variables"]
        environment = {name: given[name] for name in declared} | {
            "PYTHONPATH": str(ROOT / "functions"),
            "AWS_REGION": "eu-west-1",
            "AWS_ACCESS_KEY_ID": "123456789012",
            "AWS_SECRET_ACCESS_KEY": "dummy",
            "AWS_ENDPOINT_URL": "http://127.0.0.1:9",
            "AWS_EC2_METADATA_DISABLED": "true",
            "AWS_CONFIG_FILE": os.devnull,
        }
        events = []
        for path in sorted(ROOT.glob("events/*.json")):
            text = path.read_text()
            for name in ("secret_key", "workspace_id"):
                text = text.replace(name.upper(), dev.credentials[name])
            events.append((FUNCTIONS[path.stem]["Handler"], json.loads(text)))
        done = subprocess.run(
            [sys.executable, "-c", INVOKE],
            input=json.dumps(events),
            env=environment,
            capture_output=True,
            text=True,
            check=False,
        )
        assert done.returncode == 0, done.stderr
        results = json.loads(done.stdout.splitlines()[-1])
        assert results.pop("streams.project_traces.handler") == {"batchItemFailures": []}
        assert {result["statusCode"] // 100 for result in results.values()} == {2}
        assert BRIDGE in given["EMULATOR_URL"]
        with client(dev.url, dev.credentials["secret_key"]) as http:
            eventually(lambda: http.get("/v1/traces").json()["total"] == 4)
        foreign = httpx.get(given["EMULATOR_URL"], headers={"Host": DOCKER_HOST}, trust_env=False)
        assert foreign.status_code == 403


def test_docker_desktop_is_admitted_by_name_alone():
    admitted = Admission.of(DOCKER_HOST)
    written = json.loads(admitted.env_vars({"WS": "http://127.0.0.1:1/ws"}, "http://127.0.0.1:1"))
    assert admitted.bridge is None
    assert written["Parameters"]["WS"] == f"http://{DOCKER_HOST}:1/ws"


@pytest.mark.parametrize("address", ["0.0.0.0", "8.8.8.8", "bridge"])
def test_only_a_private_address_may_be_listened_on(address):
    with pytest.raises(LocalStackError, match="bridge"):
        Admission.of(address)
