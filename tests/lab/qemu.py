"""This computer's QEMU, and one that was built without plugins, as Debian 13's is."""

import os
import shlex
import shutil

import pytest

from hil.build.instruction_counter import why_not_counted

QEMU = shutil.which("qemu-aarch64")


def skip_unless_it_counts():
    if why := why_not_counted():
        pytest.skip(why)


def path_without_plugins(folder):
    """A PATH whose qemu-aarch64 refuses `-plugin` in the words of Debian 13's."""
    (folder / "qemu").mkdir()
    wrapper = folder / "qemu" / "qemu-aarch64"
    wrapper.write_text(
        """#!/bin/sh\ncase " $* " in *" -plugin "*)\n"""
        """    echo "qemu: unknown option 'plugin'" >&2; exit 1\nesac\n"""
        f'exec {shlex.quote(QEMU)} "$@"\n'
    )
    wrapper.chmod(0o755)
    return f"{wrapper.parent}{os.pathsep}{os.environ['PATH']}"
