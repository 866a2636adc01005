"""Another computer that flies trials, as `--worker` names it."""

import re
import shlex
from dataclasses import dataclass
from typing import Self

from hil.errors import InputError

_FORM = re.compile(r"(?:([1-9]\d{0,2})\*)?(?:ssh=)?(?!/)(\S.*)")
_SSH = "ssh -C -o BatchMode=yes -o ConnectTimeout=20 -o ServerAliveInterval=15"


@dataclass(frozen=True)
class Machine:
    jobs: int
    host: str
    """With any options for `ssh` before it."""
    keys: dict[str, str]

    @classmethod
    def parse(cls, text: str) -> Self:
        """From `[N*]HOST[//KEY=VALUE]...`, which is pytest-xdist's `ssh=` form."""
        if not (match := _FORM.fullmatch(text)):
            raise InputError(f'--worker "{text}": should be [N*]HOST[//python=PATH].')
        host, *pairs = match[2].split("//")
        return cls(int(match[1] or 1), host.strip(), dict(p.partition("=")[::2] for p in pairs))

    def command(self, code: str) -> list[str]:
        """Runs Python code there. Its shell reads the `python` key, which may be several words."""
        keys = self.keys
        line = f"{keys.get('python') or 'python'} -c {shlex.quote(code)}"
        if niceness := keys.get("nice"):
            line = f"nice -n {shlex.quote(niceness)} {line}"
        if variables := [f"{k[4:]}={value}" for k, value in keys.items() if k.startswith("env:")]:
            line = f"env {shlex.join(variables)} {line}"
        if folder := keys.get("chdir"):
            line = f"mkdir -p {shlex.quote(folder)} && cd {shlex.quote(folder)} && {line}"
        config = ["-F", keys["ssh_config"]] if keys.get("ssh_config") else []
        return [*_SSH.split(), *config, *self.host.split(), line]
