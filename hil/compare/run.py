"""Flies the script."""

from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from hil.compare import fences, haste, in_the_air, missions, on_the_ground
from hil.compare.observations import Difference, Observation, Recording, differences
from hil.compare.probe import Probe
from hil.config.loading.overrides import Overrides, as_mapping
from hil.config.scenario import Scenario, load_scenario
from hil.fcu.firmware.binary import fitted_to_firmware

RECORDING = "firmware.json"

_FIRST_BOOT = (
    on_the_ground.streams,
    on_the_ground.parameters,
    on_the_ground.replies,
    in_the_air.take_off,
    in_the_air.steps,
    in_the_air.loss_of_setpoints,
    in_the_air.landing,
)
_SECOND_BOOT = (
    missions.protocol,
    haste.haste,
    missions.survey,
    missions.interruptions,
    fences.stored_fence,
    fences.fence_of_parameters,
)
_FACING_NORTH = {"uav.1.yaw_deg": 90, "fcu.autopilot": "generic"}


def scenario_for(firmware: str, changes: Overrides) -> Scenario:
    given = {**_FACING_NORTH, **as_mapping(changes), "fcu.firmware": firmware}
    return fitted_to_firmware(load_scenario("own-mission", given)).for_uav(1)


def record(
    scenario: Scenario,
    folder: Path,
    progress: Callable[[str], None] = lambda _: None,
    warn: Callable[[str], None] = lambda _: None,
) -> Recording:
    """Firmware leaves its output, its parameters and its logs in `folder`."""
    observations: list[Observation] = []
    for script, logs in ((_FIRST_BOOT, folder), (_SECOND_BOOT, folder / "missions")):
        if scenario.fcu.firmware:
            logs.mkdir(exist_ok=True)
        with ExitStack() as held:
            probe = Probe(scenario, logs, held, progress)
            for note in probe.notes if script is _FIRST_BOOT else ():
                warn(note)
            for part in script:
                progress(part.__name__.replace("_", " "))
                observations += part(probe)
    return Recording(
        fcu=probe.fcu.info, scenario=_on_the_model(scenario), observations=tuple(observations)
    )


def compare_with_model(firmware: Recording) -> list[Difference]:
    return list(differences(firmware.observations, record(firmware.scenario, Path()).observations))


def _on_the_model(scenario: Scenario) -> Scenario:
    return scenario.model_copy(update={"fcu": scenario.fcu.model_copy(update={"firmware": None})})
