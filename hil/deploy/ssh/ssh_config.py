"""What the user's SSH config says of one host. It comes from `ssh -G`, the only reader that
follows Include, Match and the rest in full."""

import os
import pwd
import re
import shutil
import subprocess
from contextlib import suppress
from pathlib import Path

from hil.config.loading.lookup import exists, resolve
from hil.errors import BoardError, InputError

_ANSWER_S = 20.0


class SshConfig:
    """Empty, on a computer that has no `ssh`."""

    def __init__(
        self,
        board: str,
        file: Path | None,
        host: str,
        user: str | None = None,
        port: int | None = None,
    ) -> None:
        if file and not shutil.which("ssh"):
            raise BoardError(f'board "{board}": ssh_config needs `ssh`. Install openssh-client.')
        self.board, self.host = board, host
        self.file = file or _config_in_moved_home()
        flags = {"-F": self.file, "-l": user, "-p": port}
        given = [str(word) for flag in flags.items() if flag[1] is not None for word in flag]
        self._words = [*given, "--", host]
        self._options = self._ask("the host or the SSH config") if shutil.which("ssh") else {}

    def values(self, option: str) -> list[str]:
        return self._options.get(option.lower(), [])

    def value(self, option: str, default: object = "") -> str:
        value = next(iter(self.values(option)), "none")
        return str(default) if value == "none" else value

    def files(self, option: str) -> tuple[Path, ...]:
        """For the options that `ssh -G` prints with their tokens and variables still in them."""
        named = (text for text in self.values(option) if text.lower() != "none")
        return tuple(self._expanded(option, text) for text in named)

    def _expanded(self, option: str, text: str) -> Path:
        in_home = re.match("(~|%d)/+", text)
        name = text[in_home.end() :] if in_home else text
        if re.search("[%$]", name):
            # ControlPath takes the same tokens, and is printed expanded. Asking keeps the rig
            # true to this version of `ssh`: what %C hashes, for one, has changed.
            quoted = re.sub(r'["\\]', r"\\\g<0>", name)
            answer = self._ask(f"{option} {text}", "-o", f'ControlPath="{quoted}"')
            name = answer["controlpath"][0]
        return file_in_home(name) if in_home else resolve(name, None)

    def _ask(self, about: str, *flags: str) -> dict[str, list[str]]:
        try:
            asked = subprocess.run(
                ["ssh", "-G", *flags, *self._words],
                stdin=subprocess.DEVNULL,
                capture_output=True,
                timeout=_ANSWER_S,
            )
        except subprocess.TimeoutExpired:
            raise BoardError(
                f'board "{self.board}": `ssh -G` hangs. Check the SSH config.'
            ) from None
        if asked.returncode:
            said = "; ".join(os.fsdecode(asked.stderr).strip().splitlines())
            raise InputError(
                f'board "{self.board}": `ssh -G` refuses {about}: {said}. Correct that, or name '
                "another config with ssh_config."
            )
        options: dict[str, list[str]] = {}
        for line in os.fsdecode(asked.stdout).splitlines():
            name, _, value = line.partition(" ")
            options.setdefault(name, []).append(value)
        return options


def account_home() -> Path:
    """Where OpenSSH looks. It goes by the account's home, and CI jobs often move HOME."""
    with suppress(KeyError):
        return Path(pwd.getpwuid(os.getuid()).pw_dir)
    return Path.home()


def file_in_home(name: str) -> Path:
    """Under HOME if it is there, and else where `ssh` would find it."""
    moved = Path.home() / name
    return moved if exists(moved) or exists(Path(f"{moved}.pub")) else account_home() / name


def _config_in_moved_home() -> Path | None:
    config = Path.home() / ".ssh" / "config"
    return config if Path.home() != account_home() and config.is_file() else None
