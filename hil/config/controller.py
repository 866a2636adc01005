"""The file that says how a controller is built and launched."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, get_args

from pydantic import Field, PrivateAttr, ValidationInfo, field_validator

from hil.config.link_placeholders import (
    OWN_PROTOCOL,
    RADIO_HOST,
    RADIO_LISTEN_PORT,
    RADIO_PORT,
    RADIO_SHARED_PORT,
    RADIOS,
)
from hil.config.loading.cross_key_rules import Rule
from hil.config.loading.dotted_keys import flattened
from hil.config.loading.lookup import exists, find, resolve, suggestion
from hil.config.loading.model import (
    Command,
    FilePath,
    Model,
    Name,
    Positive,
    Whole,
    folder_of,
    or_one,
    refuse,
)
from hil.config.loading.reader import read
from hil.errors import InputError

# `${name}` is left for a shell.
PLACEHOLDER = re.compile(r"(?<!\$)\{([\w-]+)\}")

DEFAULT_RATE_HZ = 100.0

_ANY_LINK, _UDP_ONLY = ("link", "mavsdk", "pymavlink"), ("host", "port")
_LINKS = (*_ANY_LINK, *_UDP_ONLY, *RADIOS)
_LAUNCH_PLACEHOLDERS = ("bundle", *_LINKS, "system_id", "settings", "python")
_OWN_MISSION = "own-mission"
_PYTHON_PROGRAM = re.compile(r"(.*/)?python[\d.]*|.*\.py")
_SETTING_KEY = re.compile(r"\w[\w.-]*")

Autopilot = Literal["px4", "ardupilot"]
Ability = Literal[
    "goals",
    "neighbours",
    "obstacles",
    "handover",
    "take-over",
    "resets",
    "stock-parameters",
    "own-frames",
    "silent-neighbours",
    "close-start",
    "flight-limits",
    "take-off",
    "unkind-world",
    "crowds",
]
_BY_RADIO: tuple[Ability, ...] = ("own-frames", "take-off")
"""Its own reports and the operator's orders need a radio link."""
Pace = Literal["state", "own"]
Need = Literal["acados", "mavlink", "cmake", "cargo"]


class Build(Model):
    command: Command | None = None
    """Run in a copy of the sources, once per architecture. Without it the sources are shipped."""
    needs: Annotated[tuple[Need, ...], or_one(Need)] = ()
    """What the rig provides to the command, besides the compiler."""
    sources: Annotated[tuple[str, ...], Field(min_length=1), or_one(str)] = (".",)
    """The files and folders that the build reads."""
    requirements: FilePath | None = None
    """A pip requirements file. Its packages are resolved for the board, and go in the bundle."""
    timeout_s: Annotated[Positive, Field(le=86_400)] = 600.0

    @field_validator("command")
    @classmethod
    def _known_placeholders(cls, command: tuple[str, ...] | None) -> tuple[str, ...] | None:
        refuse(_word_mistakes(command or (), ("python",)))
        return command


class Folders(Model):
    """One folder per architecture."""

    aarch64: FilePath | None = None
    x86_64: FilePath | None = None

    @field_validator("aarch64", "x86_64")
    @classmethod
    def _not_a_file(cls, folder: Path | None) -> Path | None:
        if folder and exists(folder) and not folder.is_dir():
            raise ValueError(f"{folder} is a file. Name the folder that holds it.")
        return folder

    def of(self, arch: str) -> Path | None:
        return self.aarch64 if arch == "aarch64" else self.x86_64


class Controller(Model):
    name: Name
    launch: Command
    """The command line, with placeholders such as {bundle}, {link} and {mavsdk}."""
    contract: Literal[2] = 2
    """The version of what the rig and a controller say to each other. There is only this one."""
    pace: Pace = "state"
    """`state`: one command per state, echoing its stamp. `own`: it runs on its own timer."""
    rate_hz: Annotated[Positive, Field(ge=0.01, le=1000)] | None = None
    """With its own pace, the setpoint rate that it is held to. 100 if left out."""
    listen_port: Annotated[Whole, Field(ge=1, le=65_535)] | None = None
    """It listens on this UDP port, and the rig speaks first."""
    can: Annotated[tuple[Ability, ...], or_one(Ability)] | None = None
    """What the acceptance suite may ask of it. By default that follows from the other keys."""
    mission: Annotated[str, Field(min_length=1)] | None = None
    """The scenario in which it flies a mission of its own. The acceptance suite flies it."""
    autopilots: Annotated[tuple[Autopilot, ...], or_one(Autopilot)] = ()
    """Those that it handles. A scenario flies on the first, and the acceptance suite on each."""
    build: Build = Build()
    prebuilt: Folders = Folders()
    """Folders to ship as they are. For its architecture, one replaces the build command."""
    acados: Folders = Folders()
    """Your own acados installs, in place of the rig's."""
    settings: Annotated[dict[str, Any], Field(default_factory=dict)]
    """The controller's own settings and their defaults, each kept as the text that it is given."""

    _folder: Path = PrivateAttr()

    def model_post_init(self, context: Any) -> None:
        self._folder = (context or {}).get("folder") or Path.cwd()

    @property
    def folder(self) -> Path:
        """Where the controller's file is."""
        return self._folder

    @property
    def sources(self) -> list[Path]:
        return [resolve(source, self.folder) for source in self.build.sources]

    @property
    def placeholders(self) -> set[str]:
        return {name for word in self.launch for name in PLACEHOLDER.findall(word)}

    @property
    def needs_udp(self) -> bool:
        return self.placeholders.isdisjoint(_ANY_LINK)

    @property
    def has_radio(self) -> bool:
        """Whether it takes a second link, on which it broadcasts to the other vehicles."""
        return not self.placeholders.isdisjoint(RADIOS)

    @property
    def has_mavlink_radio(self) -> bool:
        """Whether neighbours, goals and the operator's orders come on that link too."""
        return "radio" in self.placeholders

    @property
    def listens(self) -> bool:
        """Whether anything on the rig's radio can reach it."""
        return self.has_radio or "neighbours" in self.abilities

    @property
    def own_rate_hz(self) -> float | None:
        """The rate that it is held to, if it keeps its own pace."""
        return (self.rate_hz or DEFAULT_RATE_HZ) if self.pace == "own" else None

    @property
    def abilities(self) -> tuple[Ability, ...]:
        """A program that answers states, or takes {link}, was written with the rig in mind."""
        if self.can is not None:
            return self.can
        if self.pace == "own" and "link" not in self.placeholders:
            return ()
        return self.all_abilities

    @property
    def all_abilities(self) -> tuple[Ability, ...]:
        """Those that the suite could test, as it is wired."""
        return tuple(a for a in get_args(Ability) if a not in _BY_RADIO or self.has_mavlink_radio)

    @property
    def mission_file(self) -> Path | None:
        """A program that takes no goals must have a mission, even if its file names none."""
        mission = self.mission or (None if "goals" in self.abilities else _OWN_MISSION)
        return find("scenario", mission, self.folder) if mission else None

    @property
    def needs_python(self) -> bool:
        """Whether its board must have Python. An emulated one has none."""
        if self.build.requirements or any("{python}" in word for word in self.launch):
            return True
        is_only_sources = not self.build.command and self.prebuilt == Folders()
        return is_only_sources and any(map(_PYTHON_PROGRAM.fullmatch, self.launch))

    @field_validator("contract", mode="before")
    @classmethod
    def _not_the_first(cls, contract: Any) -> Any:
        if contract == 1:
            raise ValueError(
                "1 is gone. Remove this key, and have the program ignore any setting or message "
                "that it does not know."
            )
        return contract

    @field_validator("launch")
    @classmethod
    def _launchable(cls, launch: tuple[str, ...]) -> tuple[str, ...]:
        mistakes = list(_word_mistakes(launch, _LAUNCH_PLACEHOLDERS))
        if any("{settings}" in word and word != "{settings}" for word in launch):
            mistakes.append("{settings} becomes several words. Make it a word of its own.")
        refuse(mistakes)
        return launch

    @field_validator("settings")
    @classmethod
    def _as_text(cls, table: dict[str, Any]) -> dict[str, str]:
        return settings_as_text(table)

    def conflicts(self) -> Rule:
        yield self._link_conflicts()
        yield self._radio_conflicts()
        yield self._pace_conflicts()
        yield self._build_conflicts()

    def _link_conflicts(self) -> Rule:
        if self.listen_port is None and self.needs_udp and "port" not in self.placeholders:
            yield (
                "launch: has no {link}, so the controller cannot find the rig. Add it, or one of "
                "{mavsdk}, {pymavlink} and {port}, or set listen_port."
            )
        if "own-frames" in (self.can or ()) and not self.has_radio:
            yield 'can: with "own-frames" it reports itself by radio. Add {radio} to launch.'
        if self.listen_port and "link" in self.placeholders:
            yield "listen_port: {link} tells a program to speak first. Use {host} and {port}."

    def _radio_conflicts(self) -> Rule:
        if not (own := self.placeholders.intersection(OWN_PROTOCOL)):
            return
        if self.has_mavlink_radio:
            yield f"launch: {{radio}} carries the rig's MAVLink, and {{{min(own)}}} none. Use one."
        elif RADIO_SHARED_PORT in own and own & {RADIO_PORT, RADIO_LISTEN_PORT}:
            yield (
                "launch: {radio_shared_port} stands for both {radio_port} and "
                "{radio_listen_port}. Use it or them."
            )
        elif RADIO_HOST not in own or own.isdisjoint((RADIO_PORT, RADIO_SHARED_PORT)):
            yield "launch: does not say where to broadcast. Give it {radio_host} and {radio_port}."

    def _pace_conflicts(self) -> Rule:
        if self.rate_hz and self.pace == "state":
            yield 'rate_hz: is for a program with its own pace. Add pace = "own", or remove it.'

    @field_validator("mission")
    @classmethod
    def _is_a_scenario(cls, mission: str | None, info: ValidationInfo) -> str | None:
        try:
            if mission:
                find("scenario", mission, folder_of(info))
        except InputError as error:
            raise ValueError(str(error)) from None
        return mission

    def _build_conflicts(self) -> Rule:
        for source in self.sources:
            if not exists(source):
                yield f"build.sources: there is no {source}. Paths are relative to this file."
        if (file := self.build.requirements) and not (exists(file) and file.is_file()):
            yield f"build.requirements: there is no file {file}. Paths are relative to this file."
        if self.build.needs and not self.build.command:
            yield "build.needs: has no effect without build.command. Add one, or remove needs."
        if self.acados != Folders() and "acados" not in self.build.needs:
            yield 'acados: is not used by the build. Add "acados" to build.needs.'


def load_controller(name_or_path: str | Path = "rvc-nmpc") -> Controller:
    return read(find("controller", name_or_path), Controller)


def settings_as_text(table: Mapping[str, Any]) -> dict[str, str]:
    """A TOML table as the KEY=VALUE pairs of a command line: dotted keys, `true`, `1,2,3`."""
    pairs = {key: setting_text(value) for key, value in flattened(table).items()}
    mistakes = [
        f"{key!r} is no name for a setting. Use letters, digits, dots, - and _."
        for key in pairs
        if not _SETTING_KEY.fullmatch(key)
    ]
    mistakes += [
        f"{key} holds a NUL character, which a command line cannot carry."
        for key, text in pairs.items()
        if "\0" in text
    ]
    refuse(mistakes)
    return pairs


def setting_text(value: Any) -> str:
    """A value as it is written on a controller's command line."""
    if isinstance(value, list | tuple):
        return ",".join(map(setting_text, value))
    return str(value).lower() if isinstance(value, bool) else str(value)


def _word_mistakes(words: tuple[str, ...], known: tuple[str, ...]) -> Iterator[str]:
    choices = ", ".join(f"{{{name}}}" for name in known)
    for word in words:
        if "\0" in word:
            yield f"{word!r} holds a NUL character, which a command line cannot carry."
        for name in PLACEHOLDER.findall(word):
            if name not in known:
                yield f"{{{name}}} is no placeholder.{suggestion(name, known)} Use: {choices}."
