"""The system packages that emulated boards need."""

import os
import shutil
from pathlib import Path

ARM_SYSROOT = Path("/usr/aarch64-linux-gnu")


def find_qemu() -> str | None:
    return shutil.which("qemu-aarch64")


def find_sshd() -> str | None:
    """An ordinary user's PATH often lacks the folders that it is in."""
    folders = [os.environ.get("PATH", ""), "/usr/sbin", "/usr/local/sbin"]
    found = shutil.which("sshd", path=os.pathsep.join(folders))
    return found and str(Path(found).absolute())


def missing_emulation_packages() -> list[str]:
    """By their names in Debian and Ubuntu."""
    present = {
        "qemu-user": find_qemu(),
        "libc6-arm64-cross": (ARM_SYSROOT / "lib/ld-linux-aarch64.so.1").exists(),
        "openssh-server": find_sshd(),
    }
    return [package for package, found in present.items() if not found]
