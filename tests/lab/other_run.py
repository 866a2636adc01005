"""Another process that has a bench open."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from hil.config.bench import load_bench
from hil.deploy import open_bench


@contextmanager
def held_elsewhere(bench: Path) -> Iterator[subprocess.Popen[bytes]]:
    """The holder gets SIGKILL when the context ends."""
    command = [sys.executable, __file__, str(bench)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        try:
            assert holder.stdout
            assert holder.stdout.readline() == b"held\n"
            yield holder
        finally:
            holder.kill()


if __name__ == "__main__":
    with open_bench(load_bench(sys.argv[1])):
        print("held", flush=True)
        sys.stdin.read()
