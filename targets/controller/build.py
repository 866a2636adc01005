"""Generate the solver and compile rvc-nmpc, with the compiler and SDKs that the rig provides."""

import os
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import problem

# Relative paths, so that the binary does not depend on where it was built.
SOURCES = Path("src")
GENERATED = Path("generated")

OPTIMISE = ["-O2", "-g0", "-fno-math-errno", "-ffunction-sections", "-fdata-sections"]
STRICT = ["-std=c11", "-Wall", "-Wextra", "-Wpedantic", "-Wshadow", "-Wconversion", "-Werror"]
# The libraries have no run path of their own, so the program names them all and its own serves.
LINK = ["-s", "-Wl,--gc-sections", "-Wl,--no-as-needed", "-Wl,-rpath,$ORIGIN/lib"]


def _flags(source: Path) -> list[str]:
    if source.is_relative_to(SOURCES):
        return [*OPTIMISE, *STRICT, f"-I{SOURCES}"]
    # acados links the exact Hessian of the dynamics, which is huge, but never calls it.
    if source.stem.endswith("phi_fun_jac_hess"):
        return ["-O0", "-g0", "-fno-sanitize=undefined", "-w"]
    return [*OPTIMISE, "-w"]


def main() -> None:
    compiler, acados = os.environ["CC"], Path(os.environ["HIL_ACADOS"])
    headers = [
        GENERATED,
        Path(os.environ["HIL_MAVLINK"]),
        acados / "include",
        acados / "include/blasfeo/include",
        acados / "include/hpipm/include",
    ]
    includes = [word for folder in headers for word in ("-isystem", str(folder))]

    def compile_one(source: Path) -> str:
        target = str(GENERATED / f"{source.parent.name}-{source.stem}.o")
        command = [compiler, *_flags(source), *includes, "-c", str(source), "-o", target]
        subprocess.run(command, check=True)
        return target

    sources = [*problem.generate(GENERATED), *sorted(SOURCES.rglob("*.c"))]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        objects = list(pool.map(compile_one, sources))
    program = Path(os.environ["HIL_OUT"]) / "rvc-nmpc"
    libraries = sorted(map(str, (program.parent / "lib").iterdir()))
    subprocess.run([compiler, *objects, *LINK, *libraries, "-lm", "-o", str(program)], check=True)


if __name__ == "__main__":
    main()
