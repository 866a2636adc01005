"""The wheel as a release makes it, from the sdist. benchmarks/install.py installs it for real."""

import os
import shutil
import subprocess
import sys
import tarfile
import zipfile

import pytest
from hatchling.builders.sdist import SdistBuilder
from hatchling.builders.wheel import WheelBuilder

from tests.lab.command import hil
from tests.paths import ROOT

DATA = ("targets", "fixtures", "tests/acceptance")


def wheel(project, folder, version):
    (path,) = WheelBuilder(str(project)).build(directory=str(folder), versions=[version])
    return zipfile.ZipFile(path)


def files(folder):
    found = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return {str(path) for path in found if "__pycache__" not in path.parts}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """A folder with the wheel unpacked in it, as an installer leaves it."""
    folder = tmp_path_factory.mktemp("wheel")
    (sdist,) = SdistBuilder(str(ROOT)).build(directory=str(folder))
    with tarfile.open(sdist) as archive:
        archive.extractall(folder / "sources", filter="data")
    (project,) = (folder / "sources").iterdir()
    (project / "targets" / "__pycache__").mkdir()
    (project / "targets" / "__pycache__" / "stale.pyc").touch()
    with wheel(project, folder, "standard") as archive:
        archive.extractall(folder / 'it\'s "site"')
    shutil.rmtree(project)
    return folder / 'it\'s "site"'


def test_it_holds_the_package_and_its_data_and_nothing_else(site):
    assert {path.name for path in site.iterdir() if path.suffix != ".dist-info"} == {"hil"}
    data = {f"_data/{folder}/{name}" for folder in DATA for name in files(ROOT / folder)}
    assert files(site / "hil") == files(ROOT / "hil") | data
    assert (site / "hil" / "py.typed").is_file()
    assert not list(site.rglob("*.pyc"))


def test_its_starter_project_passes_away_from_the_checkout(site, tmp_path):
    environment = {key: value for key, value in os.environ.items() if not key.startswith("PYTEST_")}
    environment |= {"PYTHONPATH": str(site), "PYTHONDONTWRITEBYTECODE": "1"}

    def python(*words):
        command = [sys.executable, "-m", *words]
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=600
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    assert "/hil/_data/targets/controller/" in python("hil", "list", "controller", "--json")
    python("hil", "init")
    assert "1 passed" in python("pytest")


def test_own_tests_load_their_conftest_and_none_from_above_the_install(site, tmp_path):
    (site / "conftest.py").write_text("import a_tool_of_some_other_project\n")
    (tmp_path / "ours").mkdir()
    (tmp_path / "conftest.py").write_text("import pytest\nspeed = pytest.fixture(lambda: 3)\n")
    (tmp_path / "ours" / "test_it.py").write_text("def test_ours(speed):\n    assert speed == 3\n")
    try:
        words = ("accept", "--bench=local", "--tests=ours", "-k", "test_ours")
        done = hil(*words, cwd=tmp_path, PYTHONPATH=str(site), PYTHONDONTWRITEBYTECODE="1")
    finally:
        (site / "conftest.py").unlink()
    assert "1/1 pass    test_ours" in done.stdout, done.stdout + done.stderr


def test_an_editable_install_copies_no_data(tmp_path):
    with wheel(ROOT, tmp_path, "editable") as archive:
        (link,) = (name for name in archive.namelist() if ".dist-info/" not in name)
        assert archive.read(link).decode().split() == [str(ROOT)]
