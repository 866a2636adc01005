"""The command that leads to a board that has ProxyJump or ProxyCommand, and why it failed."""

import re
import shlex
from dataclasses import dataclass

from hil.deploy.ssh import penalties
from hil.deploy.ssh.errors import TurnedAway, Unreachable
from hil.deploy.ssh.ssh_config import SshConfig
from hil.errors import BoardError, InputError

_MAX_JUMPS = 8
# Only with -v does `ssh` say that a server turned it away, or how far it has got.
_JUMP_FLAGS = ("-v", "-o", "BatchMode=yes", "-o", "StrictHostKeyChecking=yes")
_CHATTER = re.compile(r"debug\d|OpenSSH_|Authenticated |Transferred:|Bytes per second")


@dataclass(frozen=True)
class Proxy:
    command: tuple[str, ...]
    """Its standard input and output lead to the board."""
    jumps_to: str | None = None
    """HOST:PORT, if the command is the rig's own for ProxyJump."""

    def failure(self, board: object, output: str) -> BoardError:
        """For a board that has not greeted the rig. Unless the proxy got as far as trying the
        board, the fault may well be the proxy's own."""
        if words := penalties.refusal_in(output):
            return TurnedAway(
                f'{board}: its jump host turns the rig away with "{words}". {penalties.REMEDY}'
            )
        lines = [line for line in output.splitlines() if not _CHATTER.match(line)]
        said = " ".join(" ".join(lines).split())[-2000:].rstrip(".")
        if self.jumps_to:
            asked = rf"stdio_fwd:? {re.escape(self.jumps_to)}\s|master session id"
            got_there, complains = bool(re.search(asked, output)), "failed" in said
        else:
            got_there, complains = True, bool(said)
        tried = got_there and (not complains or "open failed: connect failed" in said)
        silence = "no answer" if tried else "the jump host does not answer"
        remedy = "Check that `ssh` reaches it without a prompt."
        if not self.jumps_to and re.search("Connection (closed|reset) by", said):
            remedy += " A jump host that hangs up at once may be applying PerSourcePenalties."
        return (Unreachable if tried else BoardError)(
            f"{board}: is unreachable through its proxy: {said or silence}. {remedy}"
        )


def proxy_of(config: SshConfig, host: str, port: int) -> Proxy | None:
    if jumps := _expanded(config, "ProxyJump"):
        flags, last = _jump(config, jumps, _MAX_JUMPS)
        return Proxy((*flags, "-W", f"[{host}]:{port}", "--", last), f"{host}:{port}")
    if command := _expanded(config, "ProxyCommand"):
        return Proxy(("sh", "-c", f"exec {command}"))
    return None


def _expanded(config: SshConfig, option: str) -> str:
    tokens = {
        "%": "%",
        "h": config.value("HostName"),
        "k": config.value("HostKeyAlias", config.host),
        "n": config.host,
        "p": config.value("Port"),
        "r": config.value("User"),
    }
    return re.sub("%(.)", lambda found: tokens.get(found[1], found[0]), config.value(option))


def _jump(config: SshConfig, jumps: str, depth: int) -> tuple[list[str], str]:
    """The `ssh` for the last jump host, and that host. It cannot prompt or trust a new key, and
    nor can those for the earlier hosts, to which -J would not pass its options."""
    if not depth:
        raise InputError(
            f'board "{config.board}": ProxyJump leads through over {_MAX_JUMPS} hosts, or in a '
            "circle. Set `ProxyJump none` for the first jump host."
        )
    earlier, _, last = jumps.rpartition(",")
    if ":" in last and not last.startswith("ssh://"):
        last = f"ssh://{last}"
    flags = ["ssh", *_JUMP_FLAGS, *(("-F", str(config.file)) if config.file else ())]
    if earlier := earlier or _expanded(SshConfig(config.board, config.file, last), "ProxyJump"):
        before, via = _jump(config, earlier, depth - 1)
        start, end = (shlex.join(words).replace("%", "%%") for words in (before, [via]))
        flags += ["-o", f"ProxyCommand={start} -W '[%h]:%p' -- {end}"]
    return flags, last
