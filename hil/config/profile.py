"""A model of board: what to build for it, how to recognise it, and what it may spend."""

import platform
import re
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from hil.config.loading.lookup import find
from hil.config.loading.model import Model, Name, Positive, Whole
from hil.config.loading.reader import read
from hil.config.timing_budget import TimingBudget

Arch = Literal["aarch64", "x86_64"]
_WrittenArch = Literal[Arch, "host", "arm64", "amd64"]

_ARCH_NAMES = {"host": platform.machine(), "arm64": "aarch64", "amd64": "x86_64"}


class Profile(Model):
    name: Name
    arch: Arch
    """The architecture of the board's userland. "host" means that of the rig's own computer."""
    cpu: str | None = None
    """The core that the controller runs on, for the reader of a report."""
    glibc: str = "2.28"
    """The oldest glibc that a bundle must run on."""
    python: Annotated[str, Field(pattern=r"^3\.\d{1,2}$")] | None = None
    """The version, in quotes, that `hil build` gets packages for. A flight asks the board."""
    fast_cores: tuple[Annotated[Whole, Field(ge=0, lt=1024)], ...] = ()
    """The cores worth pinning a controller to. With none, the controller is not pinned."""
    model: str | None = None
    """A regular expression to find in the model name that the board gives for itself."""
    max_temperature_c: Positive = 70.0
    """Above this, an idle board has too little room before it throttles."""
    timing: TimingBudget = TimingBudget()

    @field_validator("arch", mode="before", json_schema_input_type=_WrittenArch)
    @classmethod
    def _resolve_arch(cls, arch: Any) -> Any:
        return _ARCH_NAMES.get(arch, arch) if isinstance(arch, str) else arch

    @field_validator("glibc", mode="before", json_schema_input_type=str | float)
    @classmethod
    def _check_version(cls, glibc: Any) -> str:
        text = f"{glibc:.2f}" if isinstance(glibc, float) else str(glibc).strip()
        if not re.fullmatch(r"2\.\d\d", text) or text < "2.17":
            raise ValueError(f'should be a version from 2.17 on, such as "2.31", not {glibc!r}.')
        return text

    @field_validator("model")
    @classmethod
    def _check_pattern(cls, model: str | None) -> str | None:
        try:
            re.compile(model or "")
        except re.error as error:
            raise ValueError(f"is not a regular expression: {error}.") from None
        return model

    def describes(self, model: str) -> bool:
        return re.search(self.model or "", model, re.IGNORECASE) is not None


def load_profile(name_or_path: str | Path, beside: Path | None = None) -> Profile:
    return read(find("profile", name_or_path, beside), Profile)
