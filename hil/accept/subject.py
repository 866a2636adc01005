"""What a run gives its verdict on: a team's vehicle, its scenarios and its settings."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hil.accept.field import field_defaults, stated_keys
from hil.accept.fitting import LIMITS, Changes, is_built_in, is_of_the_vehicle, scaled
from hil.accept.options import Options
from hil.accept.scope import flies_the_whole_suite
from hil.accept.setting import SUITE_TABLES, each_of
from hil.config.controller import Controller
from hil.config.loading.lookup import built_ins, find
from hil.config.loading.overrides import Overrides, as_mapping, overridden
from hil.config.loading.reader import read_table, validate
from hil.config.scenario import Scenario, as_scenario, load_scenario
from hil.config.scenario.keys import ScenarioKeys
from hil.config.vehicle import Vehicle, load_vehicle
from hil.errors import InputError

ANY_OF_THE_SUITE = "crossing"
_OF_ONE_SCENARIO = (
    *("vehicle", "scale", "origin", "formation", "uav"),
    *("random_goals", "intruder", "obstacle", "event"),
)


@dataclass(frozen=True)
class OwnScenario:
    given: str
    """A built-in name or a path."""
    changes: Changes
    loaded: Scenario

    @property
    def name(self) -> str:
        return self.loaded.name

    def with_scatter(self, enabled: bool) -> Changes:
        """Trials have it, unless a team has turned it off. The one flight on the boards has not."""
        scatter = self.loaded.scatter
        is_right = bool(scatter) if enabled else not (scatter and scatter.enabled)
        return self.changes if is_right else self.changes | {"scatter.enabled": enabled}


@dataclass(frozen=True, eq=False)
class Mission:
    """A scenario that its program brings, on one autopilot."""

    own: OwnScenario
    autopilot: str

    def flight(self, more: Changes) -> tuple[str | Scenario, Changes]:
        """What to fly for it to have those changes, which no scaling may touch."""
        changes = self.own.with_scatter(False) | {"fcu.autopilot": self.autopilot}
        if any(key.startswith("scale.") for key in stated_keys(self.own.given, changes)):
            return load_scenario(self.own.given, changes), more
        return self.own.given, changes | more


class Subject:
    """Making one raises InputError for a vehicle, scenario or setting that does not load."""

    def __init__(self, options: Options, controller: Controller) -> None:
        self._folder, self._controller = Path.cwd(), controller
        self.settings = _settings(options)
        """By dotted key. `vehicle` is among them if the run names one."""
        self.vehicle = {k: v for k, v in self.settings.items() if is_of_the_vehicle(k)}
        """The settings that make the suite's vehicle. With none, it flies as it is written."""
        mission = [_as_typed(path)] if (path := controller.mission_file) else []
        declared = mission if controller.mission and options.accept else []
        named = (*options.scenario, *declared)
        if "vehicle" not in self.vehicle:
            self.vehicle = self._vehicle_of_the_scenarios(named) | self.vehicle
        self.scenarios = self._loaded(named)
        """Those that have trials."""
        is_all_its_own = mission and not flies_the_whole_suite(controller)
        others = options.scenario if is_all_its_own else ()
        self.missions = self._loaded(
            (*others, *(mission if controller.mission or not others else ()))
        )
        """Those that the suite flies in each condition of a field."""
        self.suite_vehicle = _vehicle_from(self.vehicle)

    def for_a_test(self, scenario: str | Path | Scenario, own: Overrides = ()) -> Changes:
        """The changes to a flight of a team's own test. `own` are the test's, and win."""
        settings = {
            each.key: each.value for each in each_of(self.settings) if each.table != "scatter"
        }
        return self._changes(scenario, settings, as_mapping(own))

    def _in_the_field(self, scenario: str | Path, changes: Changes) -> Changes:
        """With what a field has, as far as neither the scenario nor a setting speaks of it."""
        stated = stated_keys(scenario, [*self.settings, *changes])
        return changes | field_defaults(load_scenario(scenario, changes), stated, self._controller)

    def from_here(self, settings: Mapping[str, Any]) -> Changes:
        """With paths that hold though a test has changed the working folder."""
        found = dict(settings)
        for key in ("vehicle", "fcu.parameters") if Path.cwd() != self._folder else ():
            if isinstance(typed := found.get(key), str) and (self._folder / typed).is_file():
                found[key] = str(self._folder / typed)
        return found

    def _changes(
        self, scenario: str | Path | Scenario, settings: Changes, changes: Changes
    ) -> Changes:
        if is_built_in(scenario):
            settings = self.vehicle | settings
        if "vehicle" in changes or any(key.partition(".")[0] == "scale" for key in changes):
            settings = {key: value for key, value in settings.items() if not is_of_the_vehicle(key)}
        settings = self.from_here({k: v for k, v in settings.items() if k not in changes})
        if is_built_in(scenario) and any(map(is_of_the_vehicle, settings)):
            has_limits = (settings | changes).keys() & LIMITS
            exactly = {"scale.raise_limits": True} if has_limits else {}
            return scaled(str(scenario), {}, settings | changes) | exactly
        if any(map(is_of_the_vehicle, settings)) and _scales_itself(scenario):
            settings = {f"scale.{k}" if is_of_the_vehicle(k) else k: v for k, v in settings.items()}
        return settings | self._for_uavs_that_name_it(scenario, settings, changes) | changes

    def _for_uavs_that_name_it(
        self, scenario: str | Path | Scenario, settings: Changes, changes: Changes
    ) -> Changes:
        """A change to the run's vehicle goes wherever that vehicle flies."""
        if not (keys := [key for key in settings if key.startswith("vehicle.")]):
            return {}
        whole = self.from_here({k: v for k, v in self.vehicle.items() if k == "vehicle"})
        unchanged, uavs = _vehicle_from(whole), as_scenario(scenario, settings | changes).uav
        same = [number for number, uav in enumerate(uavs, 1) if uav.vehicle == unchanged]
        return {f"uav.{number}.{key}": settings[key] for number in same for key in keys}

    def _loaded(self, scenarios: tuple[str, ...]) -> list[OwnScenario]:
        by_name: dict[str, OwnScenario] = {}
        for given in scenarios:
            changes = self._in_the_field(given, self._changes(given, self.settings, {}))
            own = OwnScenario(given, changes, load_scenario(given, changes))
            if (first := by_name.setdefault(own.name, own)).loaded != own.loaded:
                raise InputError(
                    f'{first.given} and {given}: are both named "{own.name}", so their odds could '
                    "not be told apart. Change the name in one of them."
                )
        return list(by_name.values())

    def _vehicle_of_the_scenarios(self, scenarios: tuple[str, ...]) -> Changes:
        """That of the first file's first uav, by its name or path if it has one."""
        if not (files := [given for given in scenarios if not is_built_in(given)]):
            return {}
        others = {k: v for k, v in self.settings.items() if not is_of_the_vehicle(k)}
        try:
            vehicle = load_scenario(files[0], others).vehicles[0]
        except InputError:  # It needs a changed vehicle, or is wrong in any case.
            vehicle = load_scenario(files[0], self.settings).vehicles[0]
        if vehicle == load_scenario(ANY_OF_THE_SUITE).vehicle:
            return {}
        named = (word for word in _vehicle_words(files[0]) if _is(word, vehicle))
        return {"vehicle": next(named, vehicle.model_dump(mode="json", exclude_none=True))}


def _as_typed(mission: Path) -> str:
    """A path, even of a built-in: a program flies its own metres, which cannot be scaled."""
    return str(mission.relative_to(Path.cwd()) if mission.is_relative_to(Path.cwd()) else mission)


def _vehicle_from(settings: Changes) -> Vehicle:
    """The one that the suite would fly with them."""
    return load_scenario(ANY_OF_THE_SUITE, scaled(ANY_OF_THE_SUITE, {}, settings)).vehicle


def _settings(options: Options) -> Changes:
    """With `vehicle` first, and whole tables of conditions split into their keys."""
    given = as_mapping(options.set)
    if options.vehicle is not None:
        if given.setdefault("vehicle", options.vehicle) != options.vehicle:
            raise InputError("--set vehicle: the run names its vehicle twice. Give it once.")
        load_vehicle(options.vehicle)
    settings = {"vehicle": given.pop("vehicle")} if "vehicle" in given else {}
    for key, value in given.items():
        is_table = key in SUITE_TABLES and isinstance(value, dict)
        settings |= {f"{key}.{k}": v for k, v in value.items()} if is_table else {key: value}
    if "fcu.firmware" in settings:
        raise InputError("--set fcu.firmware: is for the whole run. Give it as --firmware.")
    _refuse_wrong_keys(settings)
    return settings


def _refuse_wrong_keys(settings: Changes) -> None:
    """As far as that can be told without knowing which scenarios they will meet."""
    general = {k: v for k, v in settings.items() if k.partition(".")[0] not in _OF_ONE_SCENARIO}
    if "fcu.parameters" in general:  # Its file has to be read before one value can be changed.
        general = {k: v for k, v in general.items() if not k.startswith("fcu.parameters.")}
    validate(overridden({}, general), ScenarioKeys, Path("--set"))


def _scales_itself(scenario: str | Path | Scenario) -> bool:
    """Whether its `[scale]` names the vehicle that flies."""
    if isinstance(scenario, Scenario):
        return False
    scale = read_table(find("scenario", scenario)).get("scale")
    return isinstance(scale, dict) and "vehicle" in scale


def _vehicle_words(scenario: str) -> Iterator[str]:
    """How a file names vehicles, with paths that start from the working folder."""
    table = read_table(find("scenario", scenario))
    for place in (table, table.get("scale", {}), *table.get("uav", ())):
        if isinstance(word := place.get("vehicle"), str):
            yield word if word in built_ins("vehicle") else str(Path(scenario).parent / word)


def _is(word: str, vehicle: Vehicle) -> bool:
    with suppress(InputError):
        return load_vehicle(word) == vehicle
    return False
