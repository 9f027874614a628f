"""The template passes the SAM CLI's checks, and builds into artifacts that Lambda would take."""

import json
import re
import subprocess
from collections import defaultdict

import pytest

from tests.deploy.conftest import ARCHITECTURE
from tests.deploy.emulator import LAMBDA_BIN, REGION, SAM
from tests.template.stack import FUNCTIONS, transformed

LAYERS = {"arm64": "SharedLayerArm", "x86_64": "SharedLayerX86"}
ELF_MACHINES = {"arm64": 183, "x86_64": 62}
UNZIPPED_LIMIT = 250 * 2**20
SUFFIXES = {"arm64": "Arm", "x86_64": "X86"}
IMPORTED_LATE = {
    "Shared": ["genai_prices"],
    "Sandbox": ["spanloom.sandbox.host"],
    "Models": [
        "spanloom.llm.anthropic_messages",
        "spanloom.llm.openai_completions",
        "spanloom.platforms.readers",
    ],
}
BY_LAYERS = defaultdict(list)
"""Handlers, by the kinds of layer that their functions have."""
for function in FUNCTIONS.values():
    own = re.findall(r"(\w+)LayerArm", json.dumps(function.get("Layers")))
    BY_LAYERS["Shared", *own].append(function["Handler"])


def layers(build, kinds, architecture):
    return [build / f"{kind}Layer{SUFFIXES[architecture]}" for kind in kinds]


def size(folder):
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())


def test_the_template_passes_sam_validate(emulator):
    assert "is a valid SAM Template" in emulator.sam("validate", "--lint")


@pytest.mark.parametrize("architecture", LAYERS)
@pytest.mark.parametrize("kind", IMPORTED_LATE)
def test_a_layer_holds_binaries_for_its_own_processor(build, kind, architecture):
    binaries = layers(build, [kind], architecture)[0].rglob("*.so")
    machines = {int.from_bytes(binary.read_bytes()[18:20], "little") for binary in binaries}
    assert machines == {ELF_MACHINES[architecture]}


@pytest.mark.parametrize("layer", LAYERS.values())
def test_a_layer_is_precompiled_and_leaves_out_the_local_tools(build, layer):
    package = build / layer / "python/spanloom"
    assert (package / "__pycache__/__init__.cpython-313.pyc").exists()
    assert not (package / "cli").exists()
    assert not (package / "local").exists()


@pytest.mark.parametrize("architecture", LAYERS)
@pytest.mark.parametrize("kinds", BY_LAYERS, ids="+".join)
def test_a_function_and_its_layers_fit_in_lambda(build, kinds, architecture):
    folders = [build / "PostSpans", *layers(build, kinds, architecture)]
    assert sum(map(size, folders)) < UNZIPPED_LIMIT


@pytest.mark.parametrize("kinds", BY_LAYERS, ids="+".join)
def test_every_handler_imports_from_its_own_artifacts_alone(emulator, build, kinds):
    paths = [build / "PostSpans", *(each / "python" for each in layers(build, kinds, ARCHITECTURE))]
    names = [*BY_LAYERS[kinds], *(name for kind in kinds for name in IMPORTED_LATE[kind])]
    script = "import pkgutil, sys; [pkgutil.resolve_name(name) for name in sys.argv[1:]]"
    done = subprocess.run(
        [LAMBDA_BIN / "python", "-S", "-P", "-c", script, *names],
        env=emulator.environment() | {"PYTHONPATH": ":".join(map(str, paths))},
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr


def test_the_transformed_template_passes_cfn_lint(tmp_path):
    """It finds cycles, misspelt actions and exceeded limits that `sam validate` lets through."""
    template = tmp_path / "transformed.json"
    template.write_text(json.dumps(transformed()))
    command = [SAM.with_name("cfn-lint"), "--region", REGION, "--template", template]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
