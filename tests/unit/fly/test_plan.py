"""What a flight is refused for, and what it flies on, before anything starts."""

import pytest
import tomli_w

from hil import InputError, Rig, load_scenario
from hil.fcu.autopilots import AUTOPILOTS

HARMLESS = {f"HARMLESS_{number}": number for number in range(1000)}


def planned(scenario="head-on", controller="rvc-nmpc", **changes):
    return Rig(controller=controller).plan_of(scenario, set=changes).scenario


@pytest.mark.parametrize(
    ("controller", "changes", "autopilot"),
    [
        ("rvc-nmpc", {}, "px4"),
        ("pymavlink-example", {}, "ardupilot"),
        ("cargo-example", {}, "generic"),
        ("rvc-nmpc", {"fcu.autopilot": "generic"}, "generic"),
        ("rvc-nmpc", {"scale.vehicle": "x500", "scatter.enabled": True}, "px4"),
    ],
)
def test_a_scenario_flies_on_the_controllers_first_autopilot_unless_it_names_one(
    controller, changes, autopilot
):
    assert planned(controller=controller, **changes).table()["fcu"]["autopilot"] == autopilot


def test_a_scenario_that_is_loaded_changed_and_saved_still_leaves_its_autopilot_open(tmp_path):
    (tmp_path / "saved.toml").write_text(load_scenario("head-on").changed(["settle_s=2"]).as_toml())
    assert planned(tmp_path / "saved.toml").fcu.autopilot == "px4"


@pytest.mark.parametrize(
    "radio", [{"loss": 0.9}, {"blackouts_s": [[0, 5]]}, {"delay_ms": 500}, {"range_m": 3}]
)
def test_a_poor_radio_is_refused_for_a_fleet_that_it_cannot_reach(radio):
    with pytest.raises(InputError, match=f'radio.{next(iter(radio))}: cannot reach "pymavlink'):
        planned(controller="pymavlink-example", radio=radio)


def test_a_delay_is_merely_idle_for_a_lone_vehicle():
    assert planned("own-mission", "pymavlink-example", radio={"delay_ms": 500}).count == 1


@pytest.mark.parametrize(
    ("controller", "key"), [("pymavlink-example", "latency_p99_ms"), ("rvc-nmpc", "cpu_share")]
)
def test_a_limit_on_time_that_no_board_could_measure_is_refused(controller, key):
    with pytest.raises(InputError, match=f"timing.{key}: could not be measured"):
        planned(controller=controller, timing={key: 0.1})


def with_parameters(folder, autopilot, parameters):
    whole = {**AUTOPILOTS[autopilot].parameters, **HARMLESS, **parameters}
    (folder / "ours.param").write_text("".join(f"{name},{whole[name]}\n" for name in whole))
    table = {"uav": [{"start": [0, 0, 5], "goal": [5, 0, 5]}]}
    table["fcu"] = {"autopilot": autopilot, "parameters": "ours.param"}
    (folder / "ours.toml").write_text(tomli_w.dumps(table))
    return folder / "ours.toml"


@pytest.mark.parametrize(
    ("autopilot", "parameters"),
    [
        ("ardupilot", {"FRAME_CLASS": 2, "FRAME_TYPE": 1}),
        ("ardupilot", {"FRAME_CLASS": 6.0}),
        ("ardupilot", {"FRAME_TYPE": 4, "FRAME_CLASS": 1}),
        ("ardupilot", {"Q_ENABLE": 1, "Q_FRAME_CLASS": 1}),
        ("ardupilot", {"CRUISE_THROTTLE": 50, "FRAME_CLASS": 1}),
        ("ardupilot", {"SERVO5_FUNCTION": 37}),
        ("px4", {"CA_ROTOR_COUNT": 6, "SYS_AUTOSTART": 4001}),
        ("px4", {"CA_AIRFRAME": 2, "CA_ROTOR_COUNT": 4}),
        ("px4", {"MAV_TYPE": 13}),
        ("px4", {"SYS_AUTOSTART": 6001}),
    ],
)
def test_parameters_of_another_airframe_are_refused_by_name(tmp_path, autopilot, parameters):
    with pytest.raises(InputError, match=f"fcu.parameters: {next(iter(parameters))} "):
        planned(with_parameters(tmp_path, autopilot, parameters))


@pytest.mark.parametrize(
    ("autopilot", "parameters"),
    [
        ("ardupilot", {"FRAME_CLASS": 1, "FRAME_TYPE": 12, "SERVO5_FUNCTION": 37}),
        ("ardupilot", {"FRAME_CLASS": 1.0, "FRAME_TYPE": 0, "SERVO4_FUNCTION": 36}),
        ("px4", {"SYS_AUTOSTART": 4019, "MAV_TYPE": 2, "CA_AIRFRAME": 0, "CA_ROTOR_COUNT": 4}),
        ("px4", {"SYS_AUTOSTART": 22_001, "CA_ROTOR7_PX": 0}),
    ],
)
def test_an_ordinary_quadrotors_whole_file_is_taken(tmp_path, autopilot, parameters):
    flown = planned(with_parameters(tmp_path, autopilot, parameters))
    assert flown.fcu.parameters.items() >= (parameters | HARMLESS).items()
