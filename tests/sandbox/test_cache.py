"""The guest is built once, kept where only its user can write, and shipped in a layer."""

import os
import platform
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from spanloom.sandbox import build, cache


@pytest.fixture
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return tmp_path / "home/spanloom"


def test_those_who_ask_at_once_share_one_build(home):
    made = []

    def make(path):
        made.append(path)
        time.sleep(0.05)
        path.write_text("whole")

    with ThreadPoolExecutor(4) as pool:
        read = list(pool.map(lambda _: cache.cached("file", make).read_text(), range(4)))
    assert (read, len(made)) == (["whole"] * 4, 1)
    assert home.stat().st_mode & 0o777 == 0o700


def test_a_failed_or_killed_build_leaves_nothing(home):
    def fail(path):
        path.write_text("half")
        raise RuntimeError

    (cache.folder() / "scratch-killed").mkdir()
    with pytest.raises(RuntimeError):
        cache.cached("file", fail)
    assert [path.name for path in home.iterdir()] == ["lock"]


def test_a_folder_that_others_can_write_is_not_trusted(home, tmp_path):
    cache.folder().chmod(0o777)
    spare = cache.folder()
    assert spare == tmp_path / f"spanloom-cache-{os.getuid()}"
    spare.chmod(0o777)
    with pytest.raises(PermissionError, match="XDG_CACHE_HOME"):
        cache.folder()


def test_a_home_that_cannot_be_made_falls_back_on_the_temporary_folder(home, tmp_path):
    home.parent.write_text("not a folder")
    assert cache.folder().parent == tmp_path


def test_a_layer_for_another_processor_has_no_native_code(tmp_path):
    build.ship(tmp_path, "another")
    assert [path.suffix for path in (tmp_path / build.SHIPPED).iterdir()] == [".wasm"]


def test_a_layer_needs_no_build_tool(tmp_path, monkeypatch):
    build.ship(tmp_path, platform.machine())
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(build, "version", {"wasmtime": build.version("wasmtime")}.__getitem__)
    if sys.platform == "linux":  # then it holds native code, and needs no compiling either
        monkeypatch.delattr(build, "cached")
    assert build.load(build.new_engine()).get_export_index("run") is not None
