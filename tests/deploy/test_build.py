"""The template passes the SAM CLI's checks, and builds into artifacts that Lambda would take."""

import json
import subprocess

import pytest

from tests.deploy.conftest import ARCHITECTURE
from tests.deploy.emulator import LAMBDA_BIN, REGION, SAM
from tests.template.stack import FUNCTIONS, transformed

LAYERS = {"arm64": "SharedLayerArm", "x86_64": "SharedLayerX86"}
ELF_MACHINES = {"arm64": 183, "x86_64": 62}
UNZIPPED_LIMIT = 250 * 2**20


def size(folder):
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())


def test_the_template_passes_sam_validate(emulator):
    assert "is a valid SAM Template" in emulator.sam("validate", "--lint")


@pytest.mark.parametrize("architecture", LAYERS)
def test_a_layer_holds_binaries_for_its_own_processor(build, architecture):
    binaries = (build / LAYERS[architecture]).rglob("*.so")
    machines = {int.from_bytes(binary.read_bytes()[18:20], "little") for binary in binaries}
    assert machines == {ELF_MACHINES[architecture]}


@pytest.mark.parametrize("layer", LAYERS.values())
def test_a_layer_is_precompiled_and_leaves_out_the_local_tools(build, layer):
    package = build / layer / "python/spanloom"
    assert (package / "__pycache__/__init__.cpython-313.pyc").exists()
    assert not (package / "cli").exists()
    assert not (package / "local").exists()


@pytest.mark.parametrize("layer", LAYERS.values())
def test_a_function_and_its_layer_fit_in_lambda(build, layer):
    assert size(build / layer) + size(build / "PostSpans") < UNZIPPED_LIMIT


def test_every_handler_imports_from_the_artifacts_alone(emulator, build):
    """The emulator lends functions its own packages, which would hide one missing from a layer."""
    paths = [build / "PostSpans", build / LAYERS[ARCHITECTURE] / "python"]
    handlers = [function["Handler"] for function in FUNCTIONS.values()]
    script = (
        "import pkgutil, sys; assert all(callable(pkgutil.resolve_name(h)) for h in sys.argv[1:])"
    )
    done = subprocess.run(
        [LAMBDA_BIN / "python", "-S", "-P", "-c", script, *handlers],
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
