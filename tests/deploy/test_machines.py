"""Each state machine's definition is valid. Neither cfn-lint nor the emulator checks that."""

import re
import subprocess

import pytest

from tests.template.stack import ROOT, of_type

MACHINES = of_type("AWS::Serverless::StateMachine")
VALIDATOR = ROOT / ".venvs/validator/node_modules/.bin/asl-validator"


def validate(definition):
    command = [VALIDATOR, "--json-definition", definition]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def deployed(name):
    machine = MACHINES[name]
    arn = "arn:aws:lambda:us-east-1:123456789012:function:"
    steps = {step: arn + step for step in machine["DefinitionSubstitutions"]}
    return re.sub(
        r"\$\{(\w+)\}", lambda m: steps[m[1]], (ROOT / machine["DefinitionUri"]).read_text()
    )


@pytest.mark.parametrize("name", MACHINES)
def test_a_machine_is_valid(name):
    done = validate(deployed(name))
    assert done.returncode == 0, done.stdout + done.stderr


def test_the_validator_notices_a_missing_state():
    assert validate(
        deployed("ExecuteMachine").replace('"Next": "Finish"', '"Next": "Gone"')
    ).returncode
