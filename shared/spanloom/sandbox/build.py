"""Finds or makes the guest: a portable component, then native code for this machine.

`python -m spanloom.sandbox.build SITE PROCESSOR` puts them in a Lambda layer.
"""

import hashlib
import os
import platform
import shutil
import subprocess
import sys
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

from wasmtime import Config, Engine, WasmtimeError
from wasmtime.component import Component

from spanloom.domain.eval_code import ALLOWED_MODULES
from spanloom.sandbox import limits
from spanloom.sandbox.cache import cached

SHIPPED = "spanloom_guest"
"""The folder, on the import path, in which a layer carries what was built."""

_GUEST = Path(__file__).with_name("guest")
_COMPONENTIZE = "import sys, componentize_py; sys.exit(componentize_py.script())"
_BUILD_SECONDS = 240


def new_engine() -> Engine:
    config = Config()
    config.epoch_interruption = True
    config.max_wasm_stack = 2**20
    if sys.platform == "linux":
        # Naming the target leaves out this processor's extras, which Lambda's may lack.
        config.target = f"{platform.machine()}-unknown-linux-gnu"
    return Engine(config)


def load(engine: Engine) -> Component:
    """The guest, ready to run. Only the first call on a machine has to build it."""
    portable = _portable()
    with suppress(WasmtimeError):
        return Component.deserialize_file(engine, str(portable.with_name(_native_name(portable))))
    native = _native(portable)
    try:
        return Component.deserialize_file(engine, str(native))
    except WasmtimeError:  # damaged, or made with other settings
        native.unlink(missing_ok=True)
        return Component.deserialize_file(engine, str(_native(portable)))


def ship(site: Path, processor: str) -> None:
    """Copy the guest into a layer, with native code if this machine can make Lambda's."""
    files = [_portable()]
    if (sys.platform, platform.machine()) == ("linux", processor):
        files.append(_native(files[0]))
    (site / SHIPPED).mkdir(parents=True, exist_ok=True)
    for file in files:
        shutil.copyfile(file, site / SHIPPED / file.name)


def _portable() -> Path:
    sources = _sources()
    stem = f"guest-{_digest(repr(sources))}"
    for entry in sys.path:
        # A relative entry is the working folder, which is no place to load native code from.
        if Path(entry).is_absolute() and (
            found := list(Path(entry, SHIPPED).glob(f"{stem}-*.wasm"))
        ):
            return found[0]
    name = f"{stem}-{version('componentize-py')}.wasm"
    return cached(name, lambda output: _componentize(sources, output))


def _sources() -> dict[str, str]:
    settings = (
        f"MODULES = {sorted(ALLOWED_MODULES)}\n"
        f"KEPT_OUTPUT = {limits.KEPT_OUTPUT}\n"
        f"KEPT_TEXT = {limits.KEPT_TEXT}\n"
    )
    files = {name: (_GUEST / name).read_text("utf-8") for name in ("world.wit", "interpreter.py")}
    return files | {"build_settings.py": settings}


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def _componentize(sources: dict[str, str], output: Path) -> None:
    scratch = output.parent
    (scratch / "app").mkdir()
    (scratch / "venv/site-packages").mkdir(parents=True)
    for name, text in sources.items():
        (scratch / "app" / name).write_text(text, "utf-8")
    arguments = ["-d", "world.wit", "-w", "sandbox", "componentize", "interpreter"]
    # A child, because the tool holds the GIL. It stays in our process group, to end when we do.
    done = subprocess.run(
        [sys.executable, "-c", _COMPONENTIZE, *arguments, "-o", str(output)],
        cwd=scratch / "app",
        # The empty environment keeps the tool from offering this machine's packages to the guest.
        env=os.environ | {"TMPDIR": str(scratch), "VIRTUAL_ENV": str(scratch / "venv")},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=_BUILD_SECONDS,
        check=False,
    )
    if done.returncode:
        raise RuntimeError(f"Could not build the sandbox: {done.stderr[-2000:]}")


def _native_name(portable: Path) -> str:
    return f"{portable.stem}-{version('wasmtime')}-{sys.platform}-{platform.machine()}.cwasm"


def _native(portable: Path) -> Path:
    def compile_to(output: Path) -> None:
        with new_engine() as engine, Component.from_file(engine, portable) as component:
            output.write_bytes(component.serialize())

    return cached(_native_name(portable), compile_to)


if __name__ == "__main__":
    ship(Path(sys.argv[1]), sys.argv[2])
