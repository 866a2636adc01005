"""MAVLink's C headers: pymavlink's generator and definitions, brought level with upstream's."""

import functools
import sys
import tempfile
from pathlib import Path

from hil.build import cache, process, tree
from hil.build.mavlink_headers import definitions, short_calls
from hil.build.toolchain import version_of
from hil.errors import HilError

_GENERATE = """
import sys
from pymavlink.generator import mavgen

options = mavgen.Opts(sys.argv[1], wire_protocol="2.0", language="C", validate=False)
sys.exit(not mavgen.mavgen(options, [sys.argv[2]]))
"""


def mavlink_headers() -> Path:
    """The folder to give to `-isystem`. Its name changes with all that shapes it."""
    return cache.entry(
        "mavlink", _name(), _generate, lambda folder: (folder / "common" / "mavlink.h").is_file()
    )


@functools.cache
def _name() -> str:
    here = Path(__file__).parent
    digests = [tree.digest(path) for path in tree.sources(here, [here]).values()]
    return f"{version_of('pymavlink')}-{cache.key(digests)}"


def _generate(folder: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        aliases = definitions.write(Path(scratch))
        command = [sys.executable, "-c", _GENERATE, str(folder), f"{scratch}/common.xml"]
        generator = process.run(command, 120, folder)
    if generator.failure:
        raise HilError(f"pymavlink's generator {generator.failure}.\n{generator.output}")
    with (folder / "minimal" / "minimal.h").open("a") as header:  # every dialect includes it
        header.writelines(f"#define {new} {old}\n" for new, old in aliases.items())
    for message, fields in definitions.extensions().items():
        short_calls.allow(folder / "common", message.lower(), len(fields))
