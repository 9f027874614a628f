"""Keeps a process's AWS traffic on this machine, whatever its environment said."""

import os

REGION = "us-east-1"


def confine_to_emulator(aws_url: str) -> None:
    """Drop ambient credentials, profiles, endpoints and proxies, and name the emulator instead."""
    for name in list(os.environ):
        if name.upper().startswith(("AWS_", "BOTO_")) or name.upper().endswith("_PROXY"):
            del os.environ[name]
    os.environ.update(
        AWS_ENDPOINT_URL=aws_url,
        AWS_ACCESS_KEY_ID="test",
        AWS_SECRET_ACCESS_KEY="test",
        AWS_REGION=REGION,
        AWS_DEFAULT_REGION=REGION,
        AWS_EC2_METADATA_DISABLED="true",
        # ~/.aws/config can name per-service endpoints and credential programs.
        AWS_CONFIG_FILE=os.devnull,
        AWS_SHARED_CREDENTIALS_FILE=os.devnull,
        BOTO_CONFIG=os.devnull,
        # With no proxy variable at all, macOS falls back on the system's proxy.
        no_proxy="*",
    )
