"""MAVLink's C headers, from the generator and the message definitions that pymavlink carries."""

import importlib.util
import sys
from pathlib import Path

from hil.build import cache, process
from hil.build.toolchain import version_of
from hil.errors import HilError

_GENERATE = """
import sys
from pymavlink.generator import mavgen

options = mavgen.Opts(sys.argv[1], wire_protocol="2.0", language="C", validate=False)
sys.exit(not mavgen.mavgen(options, [sys.argv[2]]))
"""


def mavlink_headers() -> Path:
    """The folder to give to `-isystem`, for `#include <common/mavlink.h>`."""
    return cache.entry(
        "mavlink",
        version_of("pymavlink"),
        _generate,
        lambda folder: (folder / "common" / "mavlink.h").is_file(),
    )


def _generate(folder: Path) -> None:
    spec = importlib.util.find_spec("pymavlink")
    assert spec is not None
    assert spec.origin is not None
    definitions = Path(spec.origin).parent / "dialects" / "v20" / "common.xml"
    generator = process.run([sys.executable, "-c", _GENERATE, folder, definitions], 120, folder)
    if generator.failure:
        raise HilError(f"pymavlink's generator {generator.failure}.\n{generator.output}")
