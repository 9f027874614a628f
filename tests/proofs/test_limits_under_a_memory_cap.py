"""Input past a limit is refused for that reason, and not because memory ran out."""

import json
import os
import re
import subprocess
import sys

from tests.template.stack import ROOT


def test_each_refusal_fits_in_512_mb_and_names_its_limit(emulated):
    done = subprocess.run(
        [sys.executable, "-m", "tests.proofs.oversized"],
        cwd=ROOT,
        env=os.environ | {"PYTHONPATH": "functions"},
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    replies = json.loads(done.stdout.splitlines()[-1])
    unexplained = {
        name: (status, text)
        for name, (status, text) in replies.items()
        if status not in (400, 413, 422) or not re.search(r"\d00", text)
    }
    assert len(replies) == 36
    assert not unexplained, json.dumps(unexplained)
