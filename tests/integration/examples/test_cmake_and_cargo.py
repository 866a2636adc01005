"""The examples in C++ and Rust, and what their build systems get from the rig."""

import shutil

import pytest
import tomli_w

from hil import Rig, resources
from hil.build import build, cargo
from hil.build.toolchain import Target
from hil.config.controller import load_controller
from hil.config.profile import load_profile
from hil.errors import BuildError, HilError

ARM, HOST = load_profile("generic-aarch64"), load_profile("host")


def skip_without_rust():
    try:
        cargo.inputs(load_controller("cargo-example"), Target(ARM.arch, ARM.glibc))
    except HilError as error:
        pytest.skip(str(error))


def project(folder, need, script, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    table = {"launch": ["{bundle}/run", "{link}"]}
    table["build"] = {"command": ["sh", "-ec", script], "needs": [need]}
    (folder / "controller.toml").write_text(tomli_w.dumps(table))
    return load_controller(folder)


def cmake_project(folder, more):
    lists = f"""
        cmake_minimum_required(VERSION 3.21)
        project(toy C)
        add_library(parts STATIC part.c)
        add_executable(run main.c)
        target_link_libraries(run parts)
        {more}
    """
    files = {"CMakeLists.txt": lists, "part.c": "const char *part(void) { return __FILE__; }"}
    files["main.c"] = "const char *part(void); int main(void) { return !part(); }"
    return project(folder, "cmake", 'cmake -B b; cmake --build b; cp b/run "$HIL_OUT"', files)


@pytest.mark.parametrize("name", ["cmake-example", "cargo-example"])
def test_an_example_avoids_on_arm_over_udp_and_serial(tmp_path, name):
    if name == "cargo-example":
        skip_without_rust()
    changes = {"require.min_separation_m": 1, "fcu.velocity_frame": "body-frd"}
    with Rig("emulated", name, tmp_path) as rig:
        flight = rig.fly("crossing", set=changes | {"fcu.thrust_curve": 0.3})
        blind = rig.fly("head-on", set={"avoidance.enabled": False, "duration_s": 3})
    flight.assert_passed()
    assert {(uav.arch, uav.link) for uav in flight.record.info.uavs} == {
        ("aarch64", "udp"),
        ("aarch64", "serial"),
    }
    assert all(uav.idle_round_trips_us for uav in flight.record.info.uavs)
    with pytest.raises(AssertionError, match="uav 1 and uav 2 passed"):
        blind.assert_collision_free()


@pytest.mark.parametrize("profile", [ARM, HOST], ids=["arm", "host"])
def test_cmake_knows_the_board_and_finds_none_of_this_computers_libraries(tmp_path, profile):
    more = f"""
        if(NOT CMAKE_SYSTEM_PROCESSOR STREQUAL {profile.arch})
          message(FATAL_ERROR "another processor")
        endif()
    """
    assert build(cmake_project(tmp_path, more), profile).arch == profile.arch
    with pytest.raises(BuildError, match="Could not find MATHS"):
        build(cmake_project(tmp_path, "find_library(MATHS m PATHS /usr/lib/*/ REQUIRED)"), profile)


def test_a_build_script_runs_here_and_compiles_c_for_the_board(tmp_path):
    """As the cc crate does it: with the target's own variable, and Rust's name for the target."""
    skip_without_rust()
    script = """fn main() {
        let variable = |name: &str| std::env::var(name).unwrap();
        let (target, object) = (variable("TARGET"), variable("OUT_DIR") + "/part.o");
        let compiler = variable(&format!("CC_{}", target.replace('-', "_")));
        let mut cc = std::process::Command::new(compiler);
        cc.args([&format!("--target={target}"), "-O2", "-c", "part.c", "-o", &object]);
        assert!(cc.status().unwrap().success());
        println!("cargo:rustc-link-arg={object}");
    }"""
    files = {
        "Cargo.toml": '[package]\nname = "run"\nversion = "0.1.0"\nedition = "2021"',
        "build.rs": script,
        "part.c": "int part(void) { return 0; }",
        "src/main.rs": 'extern "C" { fn part() -> i32; } fn main() { unsafe { part() }; }',
    }
    command = 'cargo install --no-track --path . --root out; cp out/bin/run "$HIL_OUT"'
    assert build(project(tmp_path, "cargo", command, files), ARM).glibc <= ARM.glibc


@pytest.mark.parametrize("need", ["cmake", "cargo"])
def test_the_hash_is_the_same_from_another_folder_and_cache(tmp_path, monkeypatch, need):
    monkeypatch.setenv("ZIG_GLOBAL_CACHE_DIR", str(resources.cache_dir() / "zig"))
    if need == "cargo":
        skip_without_rust()
        shutil.copytree(load_controller("cargo-example").folder, tmp_path / "a")
    else:
        cmake_project(tmp_path / "a", "")
    shutil.copytree(tmp_path / "a", tmp_path / "b")
    hashes = set()
    for name in "ab":
        monkeypatch.setenv("HIL_CACHE_DIR", str(tmp_path / f"cache {name}"))
        hashes.add(build(load_controller(tmp_path / name), ARM).hash)
    assert len(hashes) == 1


@pytest.mark.parametrize(
    ("name", "tools", "remedy"),
    [
        ("cmake-example", {}, "has none that runs. Install it"),
        ("cmake-example", {"cmake": "cmake version 3.16.3"}, "3.21 or later, and .* 3.16.3"),
        ("cargo-example", {}, "needs Rust"),
        ("cargo-example", {"cargo": "1", "rustc": "/absent"}, "rustup target add aarch64-unknown"),
    ],
)
def test_a_missing_tool_is_no_fault_of_the_controller(tmp_path, monkeypatch, name, tools, remedy):
    for tool, answer in tools.items():
        (tmp_path / tool).write_text(f"#!/bin/sh\necho {answer}\n")
        (tmp_path / tool).chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(HilError, match=remedy) as raised:
        build(load_controller(name), ARM)
    assert not isinstance(raised.value, BuildError)
