"""A stand-alone emulator with IAM enforced, and the SAM CLI pointed at it."""

import json
import os
import shutil
import signal
import socket
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import boto3

ROOT = Path(__file__).parents[2]
SAM = ROOT / ".venvs/sam/bin/sam"
LAMBDA_BIN = ROOT / ".venvs/emulator/bin"
REGION = "us-east-1"


@dataclass(frozen=True)
class Emulator:
    port: int
    folder: Path

    @property
    def url(self) -> str:
        return f"http://127.0.0.1:{self.port}"

    @property
    def log(self) -> Path:
        return self.folder / "emulator.log"

    def environment(self) -> dict[str, str]:
        """This process's environment, with the emulator as the only AWS there is."""
        kept = {k: v for k, v in os.environ.items() if not k.startswith(("AWS_", "PYTHONPATH"))}
        return kept | {
            "AWS_ACCESS_KEY_ID": "test",
            "AWS_SECRET_ACCESS_KEY": "test",
            "AWS_DEFAULT_REGION": REGION,
            "AWS_ENDPOINT_URL": self.url,
            "AWS_EC2_METADATA_DISABLED": "true",
            "AWS_CONFIG_FILE": os.devnull,
            "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
        }

    def client(self, service: str, **credentials: str):
        keys = credentials or {"aws_access_key_id": "test", "aws_secret_access_key": "test"}
        return boto3.client(service, endpoint_url=self.url, region_name=REGION, **keys)

    def client_as(self, role: str, service: str):
        arn = self.client("iam").get_role(RoleName=role)["Role"]["Arn"]
        issued = self.client("sts").assume_role(RoleArn=arn, RoleSessionName="test")["Credentials"]
        return self.client(
            service,
            aws_access_key_id=issued["AccessKeyId"],
            aws_secret_access_key=issued["SecretAccessKey"],
            aws_session_token=issued["SessionToken"],
        )

    def sam(self, *arguments: str | Path) -> str:
        """Run the SAM CLI in the repository and return what it printed."""
        home = self.folder / "sam"
        home.mkdir(exist_ok=True)
        # A recent date keeps the CLI from asking the internet for a newer version.
        (home / "metadata.json").write_text(json.dumps({"lastVersionCheck": time.time()}))
        environment = self.environment() | {
            "PATH": f"{LAMBDA_BIN}{os.pathsep}{os.environ['PATH']}",
            "SAM_CLI_TELEMETRY": "0",
            "SAM_CLI_POLL_DELAY": "0.5",
            "__SAM_CLI_APP_DIR": str(home),
        }
        done = subprocess.run(
            [SAM, *arguments],
            cwd=ROOT,
            env=environment,
            capture_output=True,
            text=True,
            timeout=600,
            check=False,
        )
        assert done.returncode == 0, f"sam {arguments[0]} failed:\n{done.stdout}\n{done.stderr}"
        return done.stdout


@contextmanager
def running(folder: Path) -> Iterator[Emulator]:
    assert SAM.exists(), "Run these tests with `make test-deploy`, which installs their tools."
    emulator = Emulator(_free_port(), folder)
    scratch = folder / "functions"
    scratch.mkdir()
    environment = emulator.environment() | {
        "AUTH": "true",
        "BIND_HOST": "127.0.0.1",
        "GATEWAY_PORT": str(emulator.port),
        "IOT_MTLS_ENABLED": "0",
        "SFTP_ENABLED": "0",
        "LAMBDA_EXECUTOR": "local",
        "TMPDIR": str(scratch),
    }
    with emulator.log.open("wb") as log:
        process = subprocess.Popen(
            [LAMBDA_BIN / "python", "-P", Path(__file__).with_name("pooled_ministack.py")],
            cwd=folder,
            env=environment,
            stdout=log,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        )
    try:
        _wait_until_listening(emulator, process)
        yield emulator
    finally:
        # Its state is disposable, and the group holds every function's process.
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()
        shutil.rmtree(scratch, ignore_errors=True)  # the unpacked layers


def _free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def _wait_until_listening(emulator: Emulator, process: subprocess.Popen) -> None:
    deadline = time.monotonic() + 60
    while process.poll() is None and time.monotonic() < deadline:
        with suppress(OSError), socket.create_connection(("127.0.0.1", emulator.port), 1):
            return
        time.sleep(0.1)
    raise AssertionError(f"The emulator did not start:\n{emulator.log.read_text()}")
