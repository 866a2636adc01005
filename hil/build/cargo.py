"""Gives a Cargo project the board as its target, and a linker for it."""

import shlex
from pathlib import Path

from hil.build import process
from hil.build.toolchain import Target, host_arch, zig
from hil.config.controller import Controller
from hil.errors import HilError

# Crates that compile C name the target as Rust does, which Zig does not understand.
_COMPILER = """\
#!/bin/sh
for word; do
    shift
    case $word in --target=*) ;; *) set -- "$@" "$word" ;; esac
done
exec {command} "$@"
"""


def inputs(controller: Controller, target: Target) -> object:
    """All that could make Rust give another result. Raises if it cannot do the build."""
    folder, triple = controller.folder, _triple(target)  # A folder may choose its own toolchain.
    versions = [process.run([tool, "--version"], 600, folder) for tool in ("cargo", "rustc")]
    for tool in versions:
        if tool.failure:
            raise HilError(
                f"{controller.name}: the build needs Rust, which {tool.failure}. Install it, "
                f"with rustup.\n{tool.output}".strip()
            )
    library = process.run(["rustc", "--print", "target-libdir", "--target", triple], 60, folder)
    if not any(Path(library.output.rpartition("\n")[2]).glob("libcore-*")):
        raise HilError(
            f"{controller.name}: Rust has no standard library for {target.arch}. "
            f"Install it with: rustup target add {triple}"
        )
    return [tool.output.rpartition("\n")[2] for tool in versions], _COMPILER


def provide(target: Target, work: Path) -> dict[str, str]:
    """Build scripts and macros run on this computer, so it gets a compiler too."""
    environment = {"CARGO_BUILD_TARGET": _triple(target)}
    for each in (Target(host_arch(), target.glibc), target):
        name = _triple(each).replace("-", "_")
        for variable, tool in (("CC", "cc"), ("CXX", "c++")):
            script = work / "bin" / f"{_triple(each)}-{tool}"
            command = [str(zig()), tool, *each.flags, f"-ffile-prefix-map={work}=."]
            script.write_text(_COMPILER.format(command=shlex.join(command)))
            script.chmod(0o755)
            environment[f"{variable}_{name}"] = str(script)
        environment[f"CARGO_TARGET_{name.upper()}_LINKER"] = environment[f"CC_{name}"]
    return environment


def _triple(target: Target) -> str:
    return f"{target.arch}-unknown-linux-gnu"
