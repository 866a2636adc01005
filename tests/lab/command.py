"""The `hil` command, as a process of its own."""

import os
import subprocess
import sys

HIL = (sys.executable, "-m", "hil")


def hil(*words, cwd=None, **environment):
    command, environment = [*HIL, *map(str, words)], os.environ | environment
    return subprocess.run(
        command, cwd=cwd, env=environment, capture_output=True, text=True, timeout=1800
    )
