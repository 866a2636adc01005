"""The scenario's keys for the ground, for events and for an autopilot's parameters."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hil.config.scenario import load_scenario
from hil.config.scenario.fcu_parameters import load_parameters
from hil.errors import InputError

UAV = "[[uav]]\nstart = [0, 0, 5]\n"
ARDUPILOT = f'{UAV}[fcu]\nautopilot = "ardupilot"\nparameters = "ours.param"\n'
VALUES = {"WPNAV_SPEED": 500, "ATC_RAT_RLL_P": 0.135}


@pytest.mark.parametrize(
    ("text", "mistake"),
    [
        (f'begin = "ground"\n{UAV}', 'uav 1: start is at a height of 5 m, and begin = "ground"'),
        ("[[uav]]\nstart = [0, 0, 0]", 'Raise it, or set begin = "ground"'),
        ('begin = "handover"\n[[uav]]\nstart = [0, 0, 300]', "start is above 200 m"),
        (f"{UAV}goal = [5, 0, 0]", 'Raise it, or set end = "landed"'),
        (f'end = "landed"\n{UAV}via = [[5, 0, 0]]', "via 1 is on or under the ground"),
        (f'end = "landed"\n{UAV}[random_goals]', "never ends"),
        (f"require.max_stray_m = 1\n{UAV}[random_goals]", "max_stray_m needs a route"),
        (f'{UAV}[[event]]\nat_s = 1\nkind = "estimate-reset"', "would change nothing"),
        (f'{UAV}[[event]]\nat_s = 1\nkind = "pilot-takes-over"', "needs for_s"),
        (f'{UAV}[[event]]\nat_s = 1\nkind = "estimate-reset"\nyaw_deg = 9\nfor_s = 1', "no for_s"),
        (f'{UAV}[[event]]\nat_s = 9\nkind = "pilot-takes-over"\nfor_s = 6', "not over by duration"),
        (f'{UAV}[[event]]\nat_s = 1\nuav = 2\nkind = "estimate-reset"\nyaw_deg = 9', "no uav 2"),
        (ARDUPILOT, "ours.param: cannot be read"),
        (f"{UAV}[fcu]\nfailsafe_s = 2\nparameters = {{ COM_OF_LOSS_T = 1 }}", "contradicts"),
        (f'{UAV}[fcu]\nparameters = {{ "NO GOOD" = 1 }}', "is no parameter"),
    ],
)
def test_a_mistake_is_named(mistakes, text, mistake):
    (line,) = mistakes(text)
    assert mistake in line


def test_a_formation_that_begins_on_the_ground_climbs_to_its_goals():
    uav = load_scenario("apcx-4", ["begin=ground"]).uavs[0]
    assert (uav.start[2], uav.goal[2]) == (0, 10)


@pytest.mark.parametrize(
    "content",
    [
        "#NOTE: saved by Mission Planner\r\nWPNAV_SPEED,500\r\nATC_RAT_RLL_P,0.135 # tuned\r\n",
        "WPNAV_SPEED      500.000000\nATC_RAT_RLL_P    0.135000\n",
        "# Vehicle-Id Component-Id Name Value Type\n"
        "1\t1\tWPNAV_SPEED\t500\t6\n1\t1\tATC_RAT_RLL_P\t0.135\t9\n",
        '\ufeff"WPNAV_SPEED";"1"\n\nwpnav_speed=500 @READONLY\nATC_RAT_RLL_P;1.35E-01;\n',
        "WPNAV_SPEED,500\nATC_RAT_RLL_P,0.135".encode("utf-16"),
    ],
)  # fmt: skip
def test_a_parameter_file_is_read_as_each_ground_station_saves_it(saved, content):
    saved(content, "ours.param")
    assert load_scenario(saved(ARDUPILOT)).fcu.parameters == VALUES


@pytest.mark.parametrize(
    ("line", "mistake"),
    [
        ("ATC_RAT_RLL_P,0,135", "line 2: .* decimals with a point"),
        ("ANGLE_MAX,nan", "line 2: .* no number"),
        ("ANGLE_MAX,1e99", "line 2: .* no number"),
        ("LOG_BITMASK 0x1FFFFFFFF", "line 2: .* no number"),
        ("LOG_BITMASK 0xFG", "line 2: .* no number"),
        ("ANGLE_MAX", "line 2: .* is no parameter"),
        ("", "holds no parameter"),
    ],
)
def test_a_line_that_is_no_parameter_is_named(saved, line, mistake):
    with pytest.raises(InputError, match=mistake):
        load_parameters(saved(f"# ours\n{line}\n", "ours.param"))


@given(
    st.dictionaries(
        st.from_regex(r"[A-Z][A-Z0-9_]{0,15}", fullmatch=True),
        st.integers(-9999, 9999) | st.floats(-1e9, 1e9),
        min_size=1,
    )
)
def test_any_parameters_come_back_from_a_file(tmp_path_factory, values):
    path = tmp_path_factory.getbasetemp() / "any.param"
    path.write_text("".join(f"{name},{value}\n" for name, value in values.items()))
    assert load_parameters(path) == values


@pytest.mark.parametrize(
    ("said", "value"), [("0xFFFF", 65535), ("0X0a", 10), ("0xffffffff", -1), ("010", 10)]
)
def test_a_mask_may_be_hexadecimal(saved, said, value):
    assert load_parameters(saved(f"LOG_BITMASK {said}\n", "ours.parm")) == {"LOG_BITMASK": value}


def test_a_scenario_keeps_its_parameters_without_their_file(saved):
    file = saved("WPNAV_SPEED,500\nATC_RAT_RLL_P,0.135", "ours.param")
    scenario = load_scenario(saved(ARDUPILOT), ["fcu.parameters.RTL_ALT=800"])
    file.unlink()
    assert load_scenario(saved(scenario.as_toml())).fcu.parameters == VALUES | {"RTL_ALT": 800}


def test_a_typed_path_starts_from_the_working_folder(saved, monkeypatch):
    monkeypatch.chdir(saved("MPC_XY_P,1.5", "here/ours.params").parent)
    assert load_scenario("head-on", ["fcu.parameters=ours.params"]).fcu.parameters == {
        "MPC_XY_P": 1.5
    }


def test_stock_is_no_file_and_takes_changes_on_top(saved):
    in_the_file = saved(ARDUPILOT.replace("ours.param", "stock"))
    for scenario in (
        load_scenario(in_the_file, ["fcu.parameters.RTL_ALT=800"]),
        load_scenario("head-on", ["fcu.parameters=Stock", "fcu.parameters.RTL_ALT=800"]),
    ):
        assert (scenario.fcu.stock, scenario.fcu.parameters) == (True, {"RTL_ALT": 800})
        assert load_scenario(saved(scenario.as_toml(), "again.toml")).fcu == scenario.fcu
