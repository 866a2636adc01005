"""Gives a Cargo project the board as its target, and a linker for it."""

from pathlib import Path

from hil.build import process
from hil.build.toolchain import Target, compilers, host_arch, write_tool
from hil.config.controller import Controller
from hil.errors import HilError

# Crates that compile C name the target as Rust does, which Zig does not understand.
_DROP_TARGET = """\
for word; do
    shift
    case $word in --target=*) ;; *) set -- "$@" "$word" ;; esac
done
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
    return [tool.output.rpartition("\n")[2] for tool in versions], _DROP_TARGET


def provide(target: Target, work: Path) -> dict[str, str]:
    """Build scripts and macros run on this computer, so it gets a compiler too."""
    environment = {"CARGO_BUILD_TARGET": _triple(target)}
    for each in (Target(host_arch(), target.glibc), target):
        name = _triple(each).replace("-", "_")
        for variable, arguments in compilers(each, work).items():
            script = work / "bin" / f"{_triple(each)}-{arguments[0]}"
            environment[f"{variable}_{name}"] = write_tool(script, arguments, _DROP_TARGET)
        environment[f"CARGO_TARGET_{name.upper()}_LINKER"] = environment[f"CC_{name}"]
    return environment


def _triple(target: Target) -> str:
    return f"{target.arch}-unknown-linux-gnu"
