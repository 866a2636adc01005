"""`build.requirements`, resolved by the real pip from wheels that the tests make."""

import os
import shutil
import socket
import sys
import zipfile

import pytest
import tomli_w

from hil import Rig, resources
from hil.accept.results import Results
from hil.build import build
from hil.build.toolchain import RIG_PYTHON
from hil.config.controller import load_controller
from hil.config.profile import load_profile
from hil.errors import BoardError, BuildError, HilError, InputError
from tests.lab.benches import board_on, write_bench
from tests.lab.command import hil

HOST = load_profile("host")
ARM = load_profile("generic-aarch64").model_copy(update={"python": "3.9"})
SAYS_ITS_PACKAGE = "import sys, gains; sys.exit(f'gains for {gains.TAG}')"


@pytest.fixture(autouse=True)
def _no_index(monkeypatch):
    monkeypatch.setenv("PIP_CONFIG_FILE", os.devnull)
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.delenv("PIP_FIND_LINKS", raising=False)


def wheel(folder, name, tag="py3-none-any", version="1", requires=(), files=()):
    (folder / "wheels").mkdir(parents=True, exist_ok=True)
    info = f"{name}-{version}.dist-info"
    metadata = ["Metadata-Version: 2.1", f"Name: {name}", f"Version: {version}"]
    content = {
        f"{name}.py": f"TAG, VERSION = {tag!r}, {version!r}\n",
        f"{info}/METADATA": "\n".join([*metadata, *(f"Requires-Dist: {r}" for r in requires)]),
        f"{info}/WHEEL": f"Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: {tag}\n",
        f"{info}/entry_points.txt": f"[console_scripts]\n{name} = {name}:main\n",
        f"{info}/RECORD": "",
        **dict(files),
    }
    with zipfile.ZipFile(folder / "wheels" / f"{name}-{version}-{tag}.whl", "w") as archive:
        for inside, text in content.items():
            archive.writestr(inside, text)


def describe(folder, requirements="--find-links wheels\ngains\n"):
    folder.mkdir(exist_ok=True)
    (folder / "requirements.txt").write_text(requirements)
    (folder / "fly.py").write_text(SAYS_ITS_PACKAGE)
    table = {"name": "toy", "launch": ["{python}", "{bundle}/fly.py", "{link}"]}
    table["build"] = {"requirements": "requirements.txt", "sources": ["fly.py"]}
    (folder / "controller.toml").write_text(tomli_w.dumps(table))
    return load_controller(folder)


def text_of(bundle, name):
    return (bundle.folder / "site-packages" / f"{name}.py").read_text()


def test_wheels_and_markers_are_the_boards_and_not_the_rigs(tmp_path):
    fitting = "cp39-cp39-manylinux_2_24_aarch64"
    needs = ['old; python_version < "3.10"', 'arm; platform_machine == "aarch64"']
    needs += ['absent; python_version >= "3.10"']
    wheel(tmp_path, "gains", fitting, requires=needs, files={"tool.exe": b"MZ\x90\x00"})
    wheel(tmp_path, "gains", "cp39-cp39-manylinux_2_34_aarch64", "2")
    wheel(tmp_path, "gains", "cp39-cp39-manylinux_2_24_x86_64", "3")
    wheel(tmp_path, "gains", "cp311-cp311-manylinux_2_24_aarch64", "4")
    wheel(tmp_path, "old")
    wheel(tmp_path, "arm", "cp38-abi3-manylinux2014_aarch64")

    bundle = build(describe(tmp_path), ARM)

    assert (bundle.python, fitting in text_of(bundle, "gains")) == ("3.9", True)
    assert {"site-packages/old.py", "site-packages/arm.py"} <= bundle.files.keys()


def test_a_module_for_another_machine_is_refused(tmp_path):
    wheel(tmp_path, "gains", files={"fast.abi3.so": b"\xcf\xfa\xed\xfe"})
    with pytest.raises(BuildError, match=r"fast\.abi3\.so is built for macOS"):
        build(describe(tmp_path), HOST)


def test_the_hash_is_the_same_from_another_folder_and_cache(tmp_path, monkeypatch):
    wheel(tmp_path / "a", "gains")
    shutil.copytree(tmp_path / "a", tmp_path / "it's b")
    bundles = []
    for name in ("a", "it's b"):
        monkeypatch.setenv("HIL_CACHE_DIR", str(tmp_path / f"cache {name}"))
        controller = describe(tmp_path / name, "./wheels/gains-1-py3-none-any.whl")
        bundles.append(build(controller, HOST))
    assert bundles[0].hash == bundles[1].hash
    assert any(name.endswith(".pyc") for name in bundles[0].files)


def test_only_a_change_to_what_the_requirements_name_asks_pip_again(tmp_path, monkeypatch):
    for version in "12":
        wheel(tmp_path, "gains", version=version)
    monkeypatch.setenv("PIP_FIND_LINKS", str(tmp_path / "wheels"))
    (tmp_path / "pins.txt").write_text("gains==1")
    controller = describe(tmp_path, f"# {tmp_path}\n-r pins.txt")
    assert "'1'" in text_of(build(controller, HOST), "gains")

    (tmp_path / "pins.txt").write_text("gains==2")
    assert "'2'" in text_of(build(controller, HOST), "gains")

    shutil.rmtree(tmp_path / "wheels")
    (tmp_path / "fly.py").write_text("# edited")
    assert "'2'" in text_of(build(controller, HOST), "gains")


def test_a_missing_wheel_is_the_builds_fault_and_a_missing_index_is_not(tmp_path, monkeypatch):
    wheel(tmp_path, "gains", "cp39-cp39-manylinux_2_24_x86_64")
    with pytest.raises(BuildError, match=r"(?s)Python 3\.9 on aarch64.*--find-links.*gains"):
        build(describe(tmp_path), ARM)

    monkeypatch.delenv("PIP_NO_INDEX")
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        controller = describe(tmp_path, f"-i http://127.0.0.1:{closed.getsockname()[1]}\ngains")
        with pytest.raises(HilError, match="could not reach its package index") as raised:
            build(controller, ARM)
    assert not isinstance(raised.value, BuildError)


def test_a_missing_file_is_named(tmp_path):
    describe(tmp_path)
    (tmp_path / "requirements.txt").unlink()
    with pytest.raises(InputError, match=r"build\.requirements: there is no file"):
        load_controller(tmp_path)


def test_each_board_gets_the_packages_for_its_own_python(tmp_path, fake_board):
    """The board's python3 says that it is 3.9. The controller exits with what it imported."""
    fake_board.command(
        "python3", f'[ "$1" != -c ] || exec echo version 3.9; exec {sys.executable} -S "$@"'
    )
    rigs = f"py{RIG_PYTHON.replace('.', '')}-none-any"
    wheel(tmp_path / "toy", "gains", "py39-none-any")
    wheel(tmp_path / "toy", "gains", rigs)
    describe(tmp_path / "toy")
    bench = write_bench(tmp_path / "lab.toml", board_on(fake_board.server))
    with Rig(bench, tmp_path / "toy", tmp_path / "out") as rig:
        record = rig.fly("head-on").record
        assert record.output(1).strip() == b"gains for py39-none-any"
        assert rig.bundle_for(rig.session.stand_in.spec).python == RIG_PYTHON
        with pytest.raises(BoardError, match=r"has Python 3\.9, and the bundle's packages are for"):
            rig.session.boards[0].deploy(rig.bundle(HOST))


def test_accept_flies_a_python_controller_on_the_local_bench_and_says_so(tmp_path):
    copy = shutil.copytree(resources.TARGETS / "examples" / "python", tmp_path / "ours")
    wheel(copy, "gains")
    (copy / "requirements.txt").write_text("-f wheels\ngains")
    with (copy / "control_law.py").open("a") as law, (copy / "controller.toml").open("a") as file:
        law.write("import gains\n")
        file.write('[build]\nrequirements = "requirements.txt"\n')

    done = hil("accept", "--controller", copy, "-k", "hoverer", "--out", tmp_path / "out")

    assert 'Flying on the local bench, as "python-example" needs Python' in done.stderr
    run = Results.open(tmp_path / "out")
    assert [case.outcome for case in run.tests if case.outcome != "skipped"] == ["pass"]
