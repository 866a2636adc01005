"""One [[board]] table of a bench file."""

import ipaddress
import re
from collections.abc import Iterator
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    field_validator,
    model_validator,
)

from hil.config.loading.cross_key_rules import validate_with_mistakes
from hil.config.loading.lookup import resolve
from hil.config.loading.model import (
    Command,
    FilePath,
    Model,
    Name,
    Positive,
    Whole,
    folder_of,
    or_one,
)
from hil.config.profile import Profile, load_profile
from hil.errors import InputError

BoardKind = Literal["ssh", "emulated", "local"]
LinkKind = Literal["udp", "serial"]

_FOR_ANY_KIND = {"name", "kind", "profile", "tags", "link", "baud"}
_FOR_ONE_LINK = {
    "serial": ("rig_port", "board_port", "baud"),
    "udp": ("udp_port",),
}
_DEFAULT_PROFILES = {"local": "host", "emulated": "generic-aarch64"}


def _word(text: str) -> str:
    if not re.fullmatch(r"[^\s\x00-\x1f-][^\s\x00-\x1f]*", text.strip()):
        raise ValueError(f"should be one word that does not start with a dash, not {text!r}.")
    return text.strip()


def _host(host: str) -> str:
    if re.fullmatch(r"[^:]+:\d+", host):
        raise ValueError("holds a port. Give that with the key port.")
    return host


def _line(text: str) -> str:
    if not re.fullmatch(r"[^\x00-\x1f]+", text):
        raise ValueError("should be one line of text, and not an empty one.")
    return text


def _variable(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z_]\w*", name):
        raise ValueError("should name an environment variable. The secret goes in that variable.")
    return name


def _address(text: str) -> str:
    try:
        return str(ipaddress.ip_address(text.strip()))
    except ValueError:
        raise ValueError(f'should be an IP address, such as "192.0.2.1", not {text!r}.') from None


Word = Annotated[str, Field(max_length=255), AfterValidator(_word)]
Variable = Annotated[str, AfterValidator(_variable)]
Address = Annotated[str, AfterValidator(_address)]
Port = Annotated[Whole, Field(ge=1, le=65535)]
Text = Annotated[str, Field(max_length=1000), AfterValidator(_line)]


class LabgridPlace(Model):
    place: Word
    coordinator: Word | None = None
    """HOST:PORT. The default is labgrid's own: `LG_COORDINATOR`."""
    serial: str | None = None
    """The name of the serial resource that carries MAVLink, if the place has several."""


class BoardSpec(Model):
    model_config = ConfigDict(json_schema_extra={"required": ["name", "kind"]})

    name: Name
    kind: BoardKind
    profile: Profile
    """A built-in name or a path. Only an `ssh` board has no default."""
    tags: Annotated[tuple[Name, ...], or_one(Name)] = ()
    link: LinkKind = "udp"
    baud: Annotated[Whole, Field(ge=1200, le=20_000_000)] = 921_600

    stand_in: bool = False
    """It is known not to be the flight hardware, so a rehearsal on it is as much as is asked."""
    host: Annotated[Word, AfterValidator(_host)] | None = None
    """A name, an address, or an alias from the SSH config."""
    user: Word | None = None
    port: Port | None = None
    identity_file: FilePath | None = None
    known_hosts: FilePath | None = None
    ssh_config: FilePath | None = None
    """A file to read in place of ~/.ssh/config."""
    passphrase_env: Variable | None = None
    """The environment variable that holds the key's passphrase."""
    folder: Text = ".cache/hil"
    """Where bundles go on the board, from the user's home."""

    rig_port: Text | None = None
    """The serial device on the rig, or a socket:// or rfc2217:// address."""
    board_port: Text | None = None
    rig_address: Address | None = None
    """The rig's end of UDP and radio links. The default is its address towards the board."""
    board_address: Address | None = None
    """The board's end. The default is the address at which it took the SSH connection."""
    udp_port: Port | None = None
    """The rig's port, for a firewall's sake. The default is a new one for each flight."""
    radio_port: Port | None = None
    """Likewise, for a controller's {radio}."""

    power_cycle: Command | None = Field(None, repr=False, exclude=True)
    """A command, run on the rig, that turns the board off and on again."""
    boot_s: Annotated[Positive, Field(le=3600)] = 60.0
    """How long the board may take to answer again after a power cycle or a reboot."""
    labgrid: LabgridPlace | None = None

    @model_validator(mode="wrap")
    @classmethod
    def _check_keys_for_kind_and_link(
        cls, table: Any, handler: ValidatorFunctionWrapHandler
    ) -> Any:
        if not isinstance(table, dict):
            return handler(table)
        if default := _DEFAULT_PROFILES.get(_folded(table.get("kind"))):
            table = {"profile": default, **table}
        return validate_with_mistakes(table, handler, _missing_or_unused_keys(table))

    @field_validator("profile", mode="before", json_schema_input_type=str | Profile)
    @classmethod
    def _load_profile(cls, profile: Any, info: ValidationInfo) -> Any:
        try:
            return load_profile(profile, folder_of(info)) if isinstance(profile, str) else profile
        except InputError as error:
            raise ValueError(str(error)) from None

    @field_validator("profile")
    @classmethod
    def _check_arch(cls, profile: Profile, info: ValidationInfo) -> Profile:
        kind = info.data.get("kind", "")
        if default := _DEFAULT_PROFILES.get(kind):
            arch = load_profile(default).arch
            if profile.arch != arch:
                raise ValueError(
                    f'"{profile.name}" is for {profile.arch}, but {kind} boards run {arch}. '
                    f'Set profile = "{default}", or change the kind.'
                )
        return profile

    @field_validator("rig_port")
    @classmethod
    def _resolve_device(cls, port: str | None, info: ValidationInfo) -> str | None:
        if port is None or port.startswith(("socket://", "rfc2217://")):
            return port
        return str(resolve(port, folder_of(info)))

    @field_validator("power_cycle")
    @classmethod
    def _resolve_program(cls, words: tuple[str, ...] | None, info: ValidationInfo) -> Any:
        if words and "\0" in "".join(words):
            raise ValueError("holds a NUL character, which a command line cannot carry.")
        if not words or "/" not in words[0]:
            return words
        return (str(resolve(words[0], folder_of(info))), *words[1:])


def _folded(value: Any) -> str:
    return str(value).strip().lower()


def _missing_or_unused_keys(table: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """Keys that the board's kind or link needs and lacks, or has and would ignore."""
    kind, link = _folded(table.get("kind")), _folded(table.get("link", "udp"))
    given = [key for key in BoardSpec.model_fields if table.get(key) is not None]
    if kind in _DEFAULT_PROFILES:
        for key in given:
            if key not in _FOR_ANY_KIND:
                yield key, f'means nothing on {kind} boards. Remove it, or set kind = "ssh".'
    if kind in ("ssh", "emulated") and str(table.get("name")).strip() == "local":
        yield "name", "is that of the processes which fly the spare vehicles. Choose another."
    if kind != "ssh":
        return
    if "host" not in given and "labgrid" not in given:
        yield "host", "is missing. Give the board's name, address or SSH alias."
    if link == "serial" and "rig_port" not in given and "labgrid" not in given:
        yield "rig_port", "is missing. Give the rig's end of the cable, from /dev/serial/by-id."
    if link == "serial" and "board_port" not in given:
        yield "board_port", 'is missing. Give the board\'s end of the cable, such as "/dev/ttyS3".'
    if "radio_port" in given and table["radio_port"] == table.get("udp_port"):
        yield "radio_port", "is the same as udp_port. Give each link a port of its own."
    for other, keys in _FOR_ONE_LINK.items():
        for key in keys:
            if link in _FOR_ONE_LINK and link != other and key in given:
                yield key, f'means nothing on a {link} link. Remove it, or set link = "{other}".'
