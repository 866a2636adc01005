"""The rig's own acados."""

import os
import shutil
from pathlib import Path

import pytest

from hil import resources
from hil.build import acados, build, sdk
from hil.build.toolchain import host_arch
from hil.errors import HilError
from tests.integration.build.acados.projects import HOST, generated, project

AWKWARD = """it's a "tëst" $dir, too"""


@pytest.fixture
def offline(usual_cache, tmp_path, monkeypatch):
    monkeypatch.setenv("HIL_CACHE_DIR", str(tmp_path / f"cache {AWKWARD}"))
    monkeypatch.setenv("PIP_CONFIG_FILE", os.devnull)
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.delenv("PIP_FIND_LINKS", raising=False)


@pytest.fixture
def brought_wheel(usual_cache, offline):
    wheel = sdk.wheel_path(host_arch())
    wheel.parent.mkdir(parents=True)
    return Path(shutil.copy(usual_cache / "downloads" / wheel.name, wheel))


def test_acados_generates_offline_from_a_brought_wheel_under_awkward_paths(
    tmp_path, brought_wheel, monkeypatch
):
    (tmp_path / AWKWARD).mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / AWKWARD))
    bundle = generated(tmp_path / AWKWARD)
    assert "generated/acados_solver_toy.c" in bundle.files
    assert len([name for name in bundle.files if name.startswith("lib/")]) == 4


def test_with_no_index_and_no_cache_the_message_names_the_file_and_the_place(offline):
    with pytest.raises(HilError) as raised:
        sdk.acados_sdk("aarch64")
    place = resources.cache_dir() / "downloads"
    assert f"put {sdk.wheel_path('aarch64').name} in\n    {place}" in str(raised.value)


def test_a_wheel_with_another_hash_is_refused(brought_wheel):
    brought_wheel.write_bytes(b"cut short")
    with pytest.raises(HilError, match="should have"):
        sdk.acados_sdk(host_arch())


@pytest.mark.skipif(host_arch() != "x86_64", reason="only the x86-64 libraries need AVX2")
def test_a_host_without_avx2_is_told_so(tmp_path, monkeypatch):
    monkeypatch.setattr(acados, "cpu_features", lambda: frozenset({"sse2", "fma"}))
    with pytest.raises(HilError, match="this CPU lacks AVX2,"):
        build(project(tmp_path / "toy"), HOST)
