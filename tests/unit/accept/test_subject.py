"""How a run's vehicle and settings reach its flights. Nothing here flies."""

from pathlib import Path
from types import SimpleNamespace

import pytest
import tomli_w

from hil.accept.claim import Claim
from hil.accept.flown import Flown
from hil.accept.of_the_subject import gaps
from hil.accept.options import Options
from hil.accept.results import SUITE, Case
from hil.accept.rig import RunRig
from hil.accept.run import AcceptanceRun
from hil.accept.setting import each_of
from hil.accept.trials import Trials
from hil.config.loading.lookup import find
from hil.config.scenario import load_scenario
from hil.errors import InputError

OURS = """
vehicle = "{vehicle}"
fcu.positioning = "mocap"
uav = [{{ start = [0, 0, 5], goal = [9, 0, 5] }}, {{ start = [9, 0, 5], goal = [0, 0, 5] }}]
"""


@pytest.fixture(autouse=True)
def _project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("lab").mkdir()
    Path("lab/quad.toml").write_text(find("vehicle", "x500").read_text().replace("x500", "quad"))
    Path("lab/ours.toml").write_text(OURS.format(vehicle="quad.toml"))
    Path("ours.toml").write_text(OURS.format(vehicle="crazyflie"))
    Path("unplaced.toml").write_text("[formation]\ncount = 2")
    Path("mission.toml").write_text('launch = "run {link}"\nmission = "unplaced.toml"')


def rig_for(*settings, **options):
    return RunRig(Options(set=settings, accept=True, **options), among_workers=False)


def in_suite(rig, scenario, written=(), is_timed=False):
    flights = rig.suite_settings.flights(scenario, dict(written), is_timed)
    return [load_scenario(scenario, changes) for changes in flights]


def not_tested(rig, scenarios, test="theirs", conditions=()):
    """Had one test flown those scenarios."""
    subject = rig.subject
    own = [each.loaded for each in subject.scenarios]
    claim = Claim(
        rig.controller,
        [],
        [],
        vehicle=subject.suite_vehicle,
        scenarios=own,
        settings=subject.settings,
    )
    flights = {
        each.name: SimpleNamespace(info=SimpleNamespace(scenario=each), conditions=conditions)
        for each in scenarios
    }
    flown = Flown([Case(name=test, outcome="pass", flights=tuple(flights))], flights)
    return [each.condition for each in gaps(claim, flown)]


def test_with_nothing_named_the_suite_flies_as_it_is_written():
    assert rig_for().suite_settings.flights("head-on", {"radio.loss": 0.1}) == [{"radio.loss": 0.1}]


def test_the_suite_takes_the_vehicle_of_their_first_file_by_its_path():
    rig = rig_for("vehicle.mass_kg=2.2", scenario=("apcx-4", "lab/ours.toml"))
    assert rig.suite_settings.flights("crossing", {}) == [
        {"scale.vehicle": "lab/quad.toml", "scale.vehicle.mass_kg": 2.2}
    ]
    assert {own.loaded.vehicle.mass_kg for own in rig.subject.scenarios} == {2.2}


def test_their_file_flies_as_written_and_a_built_in_is_scaled_to_the_settings_given():
    rig = rig_for("avoidance.radius_m=3", vehicle="lifter", scenario=("ours.toml", "head-on"))
    own, built_in = (each.loaded for each in rig.subject.scenarios)
    assert (own.vehicle.name, own.uav[0].goal, own.avoidance.radius_m) == ("lifter", (9, 0, 5), 3)
    assert (built_in.vehicle.name, built_in.avoidance.radius_m) == ("lifter", 3)
    assert built_in.uav[0].goal[0] > 30


def test_the_runs_vehicle_replaces_the_one_that_their_file_scales_to():
    Path("ours.toml").write_text(OURS.format(vehicle="a300") + 'scale.vehicle = "x500"')
    rig = rig_for("vehicle.mass_kg=11", vehicle="lifter", scenario=("ours.toml",))
    (own,) = rig.subject.scenarios
    assert (own.loaded.vehicle.name, own.loaded.vehicle.mass_kg) == ("lifter", 11)


def test_what_the_suite_did_not_fly_of_theirs_is_named():
    settings = (
        "radio.position_noise_m=0.3",
        "limits.speed_mps=30",
        "duration_s=9",
        "radio.loss=0.1",
    )
    Path("ours.toml").rename("tiny.toml")
    rig = rig_for(*settings, "vehicle.drag_nspm=[0,0,0]", scenario=("lab/ours.toml", "tiny.toml"))
    flown = [*in_suite(rig, "own-frames"), *in_suite(rig, "apcx-3", {"world.wind_mps": 5})]
    assert not_tested(rig, flown, test=f"{SUITE}test") == [
        'the suite with the vehicle "crazyflie" of 0.03 kg',
        'the drag of "quad"',
        "radio.position_noise_m=0.3 in the suite's own-frames",
        "limits.speed_mps=30 in the suite",
        "duration_s=9 in the suite",
    ]


def with_own_vehicles(name, *vehicles):
    uavs = [
        {"start": [0, 5 * row, 5], "goal": [9, 5 * row, 5], "vehicle": vehicle}
        for row, vehicle in enumerate(vehicles)
    ]
    Path(name).write_text(
        tomli_w.dumps({"uav": uavs, "limits": {"accel_mps2": 3}, "fcu": {"positioning": "rtk"}})
    )
    return name


@pytest.mark.parametrize("named", [{"vehicle": "x500"}, {}])
def test_a_change_to_the_runs_vehicle_reaches_each_uav_that_names_it(named):
    mixed = with_own_vehicles("mixed.toml", "x500", "crazyflie", "x500")
    subject = rig_for("vehicle.mass_kg=2.4", scenario=(mixed,), **named).subject
    in_a_test = load_scenario(mixed).changed(subject.for_a_test(load_scenario(mixed)))
    for flight in (subject.scenarios[0].loaded, in_a_test):
        assert [each.mass_kg for each in flight.vehicles] == [2.4, 0.03, 2.4]


@pytest.mark.parametrize(("speed_mps", "accel_mps2"), [(19, 12), (10, 2), (2, 10)])
def test_their_limits_hold_exactly_in_a_built_in_scenario_that_they_name(speed_mps, accel_mps2):
    settings = (f"limits.speed_mps={speed_mps}", f"limits.accel_mps2={accel_mps2}")
    subject = rig_for(*settings, vehicle="x500", scenario=("head-on",)).subject
    in_a_test = load_scenario("head-on", subject.for_a_test("head-on"))
    for flight in (subject.scenarios[0].loaded, in_a_test):
        assert (flight.limits.speed_mps, flight.limits.accel_mps2) == (speed_mps, accel_mps2)


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"scenario": ("own.toml",)}, "--vehicle x500: would not fly in own.toml"),
        ({"scenario": ("head-on",), "set": ("uav.1.vehicle=crazyflie",)}, "not hold in head-on"),
        ({"scenario": ("scaled.toml",), "set": ("avoidance.radius_m=1",)}, "not hold in scaled"),
    ],
)
def test_what_their_scenario_would_fly_without_is_refused(options, complaint):
    with_own_vehicles("own.toml", "a300", "a300")
    Path("scaled.toml").write_text(OURS.format(vehicle="a300") + 'scale.vehicle = "lifter"')
    with pytest.raises(InputError, match=complaint):
        AcceptanceRun(Options(vehicle="x500", **options), "")


def test_every_kind_of_setting_holds_in_a_scaled_scenario():
    settings = (
        *("uav.1.goal=[12.345,1,9]", "avoidance.radius_m=1.23456", "duration_s=33"),
        *("fcu.autopilot=px4", "fcu.parameters=stock", "fcu.parameters.MPC_THR_HOVER=0.5"),
        *("controller.avoidance.margin_m=0.4", "timing.cpu_p99_ms=1", "scatter.wind_mps=1"),
        *("vehicle.mass_kg=2.2", "vehicle.drag_nspm.3=0.5", "limits.tilt_deg=50"),
    )
    subject = rig_for(*settings, vehicle="x500", scenario=("head-on",)).subject
    flown = subject.scenarios[0].loaded
    assert [each.key for each in each_of(subject.settings) if not each.holds_in(flown)] == []


def test_a_flight_of_theirs_that_lacks_the_vehicle_or_a_setting_is_named():
    rig = rig_for("world.wind_mps=5", "radio.loss=0.1", vehicle="x500")
    subject = rig.subject
    tests = {"head-on": {"world.wind_mps": 0}, "crossing": {"vehicle": "a300", "radio.loss": 0.3}}
    flown = [load_scenario(name, subject.for_a_test(name, own)) for name, own in tests.items()]
    assert not_tested(rig, flown) == [
        'the vehicle "x500" in crossing',
        "world.wind_mps=5 in head-on",
    ]


def test_what_a_teams_own_test_sets_wins():
    subject = rig_for(
        "radio.loss=0.2", "radio.delay_ms=40", "scatter.loss=0.5", vehicle="x500"
    ).subject
    changes = subject.for_a_test("head-on", ["radio.loss=0", "vehicle=crazyflie"])
    assert changes == {"radio.delay_ms": 40, "radio.loss": 0, "vehicle": "crazyflie"}


def test_a_vehicles_path_holds_after_a_test_has_changed_folder(monkeypatch):
    subject = rig_for(vehicle="lab/quad.toml").subject
    monkeypatch.chdir("lab")
    assert load_scenario("head-on", subject.for_a_test("head-on")).vehicle.name == "quad"


@pytest.mark.parametrize(
    ("setting", "scenario", "written"),
    [
        ("radio.delay_ms=20", "cross-traffic", {}),
        ("radio.rate_hz=100", "apcx-3", {}),
        ("radio={loss=0}", "apcx-4", {"radio.loss": 0.1}),
        ("world.wind_mps=1", "apcx-3", {"world.wind_mps": 5}),
        ("world.mass_error=-0.3", "apcx-3", {"world.mass_error": 0.05}),
        ("world.gust_time_s=500", "apcx-3", {"world.gust_mps": 0.5}),
        ("require.min_separation_m=0.1", "close-start", {}),
        ("require.max_overspeed=5", "crossing", {}),
        ("require.max_stray_m=50", "resets", {}),
        ("timing.cpu_p99_ms=400", "crossing", {}),
        ("timing.rig_lateness_ms=0.001", "crossing", {}),
        ("limits.speed_mps=90", "resets", {}),
        ("avoidance.radius_m=5", "crossing", {}),
        ("duration_s=500", "crossing", {}),
        ("world.battery_charge=false", "unkind-world", {}),
        ("fcu.autopilot=generic", "crossing", {}),
        ("fcu.own_origin=false", "own-frames", {}),
        ("fcu.autopilot=px4", "crossing", {"fcu.autopilot": "generic"}),
        (
            "fcu.parameters.MPC_THR_HOVER=0.2",
            "crossing",
            {"fcu.autopilot": "px4", "fcu.stock": True},
        ),
    ],
)
def test_no_setting_makes_the_suite_easier(setting, scenario, written):
    assert in_suite(rig_for(setting), scenario, written) == [load_scenario(scenario, written)]


def test_harsher_settings_hold_at_their_own_size_for_any_vehicle():
    settings = ("radio.delay_ms=80", "require.min_separation_m=2.5", "timing.cpu_p99_ms=1")
    rig = rig_for(*settings, "limits.speed_mps=4", "fcu.positioning=rtk", vehicle="lifter")
    (flight,) = in_suite(rig, "crossing")
    assert (flight.radio.delay_ms, flight.require.min_separation_m) == (80, 2.5)
    assert (flight.timing.cpu_p99_ms, flight.fcu.positioning) == (1, "rtk")
    assert 3.9 < flight.limits.speed_mps <= 4


@pytest.mark.parametrize(
    ("scenario", "written", "is_timed"),
    [("head-on", {}, False), ("apcx-4", {"radio.rate_hz": 100}, False), ("shuttle", {}, True)],
)
def test_a_test_that_harsher_conditions_could_blunt_also_flies_without(scenario, written, is_timed):
    flights = in_suite(rig_for("radio.rate_hz=5"), scenario, written, is_timed)
    assert [flight.radio.rate_hz for flight in flights] == [100, 5]


def test_a_flight_leaves_out_only_the_setting_that_does_not_fit_it():
    (flight,) = in_suite(rig_for("radio.position_noise_m=0.3", "radio.loss=0.2"), "own-frames")
    assert (flight.radio.position_noise_m, flight.radio.loss) == (0.01, 0.2)


def test_room_that_rests_on_their_own_radius_is_not_asked_of_a_smaller_one():
    rig = rig_for("require.min_separation_m=3", scenario=("apcx-4",))
    required = [in_suite(rig, each)[0].require.min_separation_m for each in ("apcx-10", "apcx-4")]
    assert required == [0.5, 3]


def test_gnss_goes_with_their_own_radius_and_rtk_reaches_the_suite():
    def positioning(chosen):
        rig = rig_for(f"fcu.positioning={chosen}", scenario=("ours.toml",))
        return in_suite(rig, "crossing")[-1].fcu.positioning

    assert (positioning("gnss"), positioning("rtk")) == ("exact", "rtk")


def unkindness(scenario):
    return scenario.world.downwash, scenario.world.battery_charge, scenario.radio.tail_ms


@pytest.mark.parametrize(
    "options", [{"scenario": ("ours.toml",)}, {"scenario": ("apcx-4",), "vehicle": "x500"}]
)
def test_their_scenario_and_its_trials_meet_the_field_unasked(options):
    rig = rig_for(**options)
    (own,) = rig.subject.scenarios
    trials = Trials(own, Options(), rig.controller)
    for flight in (own.loaded, trials.cell.scenario):
        assert unkindness(flight) == (True, 1, 250)


def test_their_file_or_a_setting_turns_each_off_and_that_is_named():
    off = "world.downwash = false\nworld.battery_charge = false"
    Path("ours.toml").write_text(OURS.format(vehicle="a300") + off)
    rig = rig_for("radio.tail_ms=0", scenario=("ours.toml",))
    flight = rig.subject.scenarios[0].loaded
    assert unkindness(flight) == (False, None, 0)
    assert not_tested(rig, [flight], conditions=["errors of positioning"]) == [
        "downwash, a battery, Wi-Fi's tail of delays in ours"
    ]


def test_a_setting_may_state_their_positioning_and_name_the_suites_autopilot():
    settings = ("fcu.positioning=rtk", "fcu.autopilot=ardupilot")
    AcceptanceRun(Options(scenario=("unplaced.toml",), set=settings), "")
    assert in_suite(rig_for(*settings), "crossing")[-1].fcu.autopilot == "ardupilot"


def test_the_odds_name_a_range_that_lies_wholly_beyond_what_its_key_can_take():
    rig = rig_for("scatter.wind_mps=-2", scenario=("ours.toml",))
    odds = Trials(rig.subject.scenarios[0], Options(), rig.controller).reliability()
    assert "world.wind_mps was not scattered, as it cannot go past 0" in odds.not_tested


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"vehicle": "x50"}, 'Did you mean "x500"'),
        ({"vehicle": "x500", "set": ("vehicle=a300",)}, "names its vehicle twice"),
        ({"scenario": ("our.toml",)}, 'no scenario "our.toml"'),
        ({"scenario": ("ours.toml", "lab/ours.toml")}, 'both named "ours"'),
        ({"scenario": ("own-frames",), "controller": "python-example"}, "Add {radio}"),
        ({"scenario": ("ours.toml",), "set": ("limits.accel_mps2=30",)}, "beyond the vehicle"),
        ({"scenario": ("ours.toml",), "trials": 0}, "from 1 to 100,000"),
        ({"scenario": ("ours.toml",), "failure_rate_below": 1}, "0.01 for 1%"),
        ({"scenario": ("ours.toml",), "failure_rate_below": 0.01, "trials": 298}, "needs 299"),
        ({"scenario": ("ours.toml",), "jobs": 0}, "nobody to fly"),
        ({"trials": 5, "accept": False}, "Add --hil-scenario"),
        ({"scenario": ("unplaced.toml",)}, "fcu.positioning: is needed for a verdict"),
        ({"controller": "mission.toml"}, "unplaced.toml: fcu.positioning: is needed"),
        ({"trials": 5}, "Add --scenario"),
        ({"set": ("radio.dealy_ms=5",)}, "delay_ms"),
        ({"set": ("radio.loss=lots",), "accept": False}, "radio.loss"),
        ({"set": ("vehicle.mass_kg=90",)}, "collective_max_n"),
        ({"set": ("require.min_separation_m=50",)}, "Spread them out"),
        ({"vehicle": "x500", "set": ("limits.accel_mps2=30",)}, "beyond the vehicle"),
        ({"set": ("fcu.firmware=px4",)}, "--firmware"),
        ({"set": ("uav.1.goal=[1,2,3]",)}, "would change nothing"),
        ({"set": ("scatter.wind_mps=9",)}, "would change nothing"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(options, complaint):
    with pytest.raises(InputError) as refusal:
        AcceptanceRun(Options(**{"accept": True, "out": Path("out")} | options), "")
    assert complaint in str(refusal.value)
    assert not list(Path("out").iterdir())


@pytest.mark.parametrize(
    ("options", "planned"),
    [({}, 60), ({"failure_rate_below": 0.01}, 299), ({"controller": "mavsdk-example"}, 60)],
)
def test_trials_that_were_never_flown_bound_nothing(options, planned):
    run = AcceptanceRun(Options(scenario=("ours.toml",), **options), "")
    results = run.finish([], [], lambda _: None).results
    (odds,) = results.reliability
    assert (odds.planned, odds.trials, odds.failure_rate_below) == (planned, 0, 1)
    assert results.verdict == "incomplete"
