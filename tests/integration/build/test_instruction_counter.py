import shlex
import subprocess

import pytest

from hil import resources
from hil.build.instruction_counter import InstructionCounter, plugin_for
from hil.build.native import compile_file
from hil.build.toolchain import Target
from hil.errors import HilError
from tests.lab.qemu import QEMU, skip_unless_it_counts

THREADS = """
#include <pthread.h>
#include <stdlib.h>

static void *spin(void *turns) {
    __asm__ volatile("1: subs %0, %0, #1; b.ne 1b" : "+r"(turns) : : "cc");
    return turns;
}

int main(int argc, char **argv) {
    pthread_t other;
    pthread_create(&other, NULL, spin, (void *)atol(argv[1]));
    spin((void *)atol(argv[1]));
    return pthread_join(other, NULL);
}
"""


def wrapped_qemu(folder, script):
    path = folder / "qemu"
    path.write_text(f"#!/bin/sh\n# {folder}\nqemu={shlex.quote(QEMU)}\n{script}\n")
    path.chmod(0o755)
    return path


@pytest.fixture
def private_counters(tmp_path, monkeypatch):
    monkeypatch.setenv("ZIG_GLOBAL_CACHE_DIR", str(resources.cache_dir() / "zig"))
    monkeypatch.setenv("HIL_CACHE_DIR", str(tmp_path / "cache"))


def test_every_thread_is_counted_under_an_awkward_path(tmp_path):
    skip_unless_it_counts()
    (tmp_path / "threads.c").write_text(THREADS)
    program = compile_file(Target("aarch64", "2.28"), [tmp_path / "threads.c"], ["-O2"], "threads")
    folder = tmp_path / "a, b='c'"
    folder.mkdir()

    def count(turns):
        with InstructionCounter(folder) as counter:
            emulator = [QEMU, "-L", "/usr/aarch64-linux-gnu", *counter.qemu_arguments]
            subprocess.run([*emulator, program, str(turns)], check=True, timeout=60)
            return counter.read()

    assert count(3_000_000) - count(1_000_000) == pytest.approx(2 * 2 * 2_000_000, abs=500)
    assert not list(folder.iterdir())


def test_the_plugin_is_rebuilt_for_the_version_that_qemu_names(tmp_path, private_counters):
    """The wrapper refuses the first plugin as a later QEMU does, and notes each one it is given."""
    seen = shlex.quote(str(tmp_path / "seen"))
    script = f"""
        [ "$1" = -plugin ] || exec "$qemu" "$@"
        plugin=${{2#file=}}; cksum < "${{plugin%%,*}}" >> {seen}
        echo "plugin requires API version 1, but this QEMU supports only a minimum version of 7"
        exit 1
    """
    with pytest.raises(HilError, match=r"counted 0 instructions.*minimum version of 7"):
        plugin_for(wrapped_qemu(tmp_path, script))
    assert len(set((tmp_path / "seen").read_text().splitlines())) == 2


def test_a_qemu_that_counts_wrongly_is_refused(tmp_path, private_counters):
    skip_unless_it_counts()
    assert plugin_for(wrapped_qemu(tmp_path, 'exec "$qemu" "$@"')).is_file()
    with pytest.raises(HilError, match="counted 0 instructions in a program of 2004"):
        plugin_for(wrapped_qemu(tmp_path, '[ "$1" != -plugin ] || shift 2; exec "$qemu" "$@"'))
