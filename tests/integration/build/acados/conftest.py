import pytest

from hil import resources
from hil.build import sdk
from hil.build.toolchain import ARCHITECTURES


@pytest.fixture(autouse=True)
def usual_cache(tmp_path, monkeypatch):
    """No bundle is cached, or a test would not run its build. The SDKs and C runtimes are."""
    usual = resources.cache_dir()
    for arch in ARCHITECTURES:
        sdk.acados_sdk(arch)
    (tmp_path / "cache").mkdir()
    (tmp_path / "cache" / "sdk").symlink_to(usual / "sdk")
    monkeypatch.setenv("ZIG_GLOBAL_CACHE_DIR", str(usual / "zig"))
    monkeypatch.setenv("HIL_CACHE_DIR", str(tmp_path / "cache"))
    return usual
