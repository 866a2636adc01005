"""The modelled FCU, as the flight loop drives it."""

import math
from collections import Counter

import numpy as np
import pytest

from hil.config.scenario import load_scenario
from hil.fcu import create_fcu
from hil.mavlink.axes import to_wire
from hil.mavlink.frames import Parser, encode, mavlink
from hil.world.plant import Plant
from hil.world.state import ATTITUDE, RATES, VELOCITY, in_body

FACING_EAST_FLYING_NORTH = to_wire(np.array([0, 0, 10, 0, 3, 0, 1, 0, 0, 0, 0, 0, 0.0])).tolist()


def decoded(frames):
    """By pymavlink's own parser."""
    return mavlink.MAVLink(None).parse_buffer(b"".join(frames)) or []


def setpoint(thrust, roll=0, pitch=0, mask=128, system=1):
    level = [1, 0, 0, 0]
    return mavlink.MAVLink_set_attitude_target_message(
        0, system, 1, mask, level, roll, pitch, 0, thrust
    )


class Vehicle:
    """One FCU and its plant. The keywords are those of the scenario's [fcu] table."""

    def __init__(self, uav=1, **fcu):
        scenario = load_scenario("head-on", {f"fcu.{key}": value for key, value in fcu.items()})
        self.plant = Plant(scenario.vehicle, scenario.world, [(0, 0, 500)] * uav, [0] * uav)
        self.fcu = create_fcu(scenario, self.plant, uav)
        self.sent, self.failsafes_ms = [], []

    def send(self, message):
        """Gives the reply."""
        (frame,) = Parser().feed(encode(message, 1, 0, 191))
        reply = self.fcu.receive(frame, self.plant.now_ms, self.plant.now_ms)
        return reply and decoded([reply])[0]

    def ask_interval(self, message, interval_us, system=1):
        fields = (system, 1, 511, 0, message, interval_us, *[0] * 5)
        return self.send(mavlink.MAVLink_command_long_message(*fields))

    def fly(self, seconds, command=None):
        for _ in range(round(100 * seconds)):
            self.sent.append(self.fcu.tick(self.plant.now_ms, FACING_EAST_FLYING_NORTH, None))
            if any(event.kind == "failsafe" for event in self.sent[-1].events):
                self.failsafes_ms.append(self.plant.now_ms)
            if command:
                self.send(command)
            self.plant.advance()
        return self.plant.states[0]

    def second_of_states(self):
        self.fly(1)
        return decoded([frame for output in self.sent[-100:] for frame in output.state])

    def rates(self):
        return Counter(message.get_type() for message in self.second_of_states())


def test_px4_streams_slowly_until_asked_and_again_after_a_reboot():
    vehicle = Vehicle(autopilot="px4", reboot_at_s=2)
    assert vehicle.rates()["ODOMETRY"] == 30
    assert vehicle.ask_interval(331, 10_000).result == mavlink.MAV_RESULT_ACCEPTED
    assert vehicle.rates()["ODOMETRY"] == 100
    assert vehicle.rates()["ODOMETRY"] == 30
    assert vehicle.sent[200].stamp_ms < 100


def test_ardupilot_sends_a_pair_of_messages_each_at_its_own_rate_and_no_odometry():
    vehicle = Vehicle(autopilot="ardupilot", reboot_at_s=2)
    assert not vehicle.fcu.streams_state
    assert not vehicle.rates()
    vehicle.ask_interval(32, 250_000)
    assert vehicle.ask_interval(331, 10_000).result == mavlink.MAV_RESULT_FAILED
    vehicle.ask_interval(31, 10_000)
    assert vehicle.rates() == {"LOCAL_POSITION_NED": 4, "ATTITUDE_QUATERNION": 100}
    assert not vehicle.rates()


def test_a_stream_can_be_stopped_and_put_back_to_its_default():
    vehicle = Vehicle()
    vehicle.ask_interval(331, -1)
    assert not vehicle.rates()
    vehicle.ask_interval(331, 0)
    assert vehicle.rates() == {"ODOMETRY": 100}


def test_a_request_for_another_system_is_ignored():
    assert Vehicle().ask_interval(331, -1, system=2) is None


@pytest.mark.parametrize(
    ("frame", "number", "velocity"), [("local-ned", 1, (3, 0, 0)), ("body-frd", 12, (0, -3, 0))]
)
def test_odometry_gives_velocity_in_the_frame_that_it_names(frame, number, velocity):
    odometry = Vehicle(velocity_frame=frame).second_of_states()[0]
    assert (odometry.frame_id, odometry.child_frame_id, odometry.z) == (1, number, -10)
    assert (odometry.vx, odometry.vy, odometry.vz) == pytest.approx(velocity, abs=1e-6)
    assert odometry.q == pytest.approx([math.sqrt(0.5), 0, 0, math.sqrt(0.5)])


def test_the_goal_is_a_position_addressed_to_the_companion():
    goal, *_ = decoded(Vehicle(uav=2).fcu.tick(10, FACING_EAST_FLYING_NORTH, [1, 2, -3]).messages)
    assert (goal.target_system, goal.target_component, goal.coordinate_frame) == (2, 191, 1)
    assert (goal.type_mask, goal.x, goal.y, goal.z) == (3576, 1, 2, -3)


def test_heartbeats_name_the_autopilot():
    beats = decoded([Vehicle(autopilot=name).fcu.heartbeat() for name in ("px4", "ardupilot")])
    assert [(beat.autopilot, beat.custom_mode) for beat in beats] == [(12, 6 << 16), (3, 4)]


def test_only_timesync_requests_are_answered():
    vehicle = Vehicle()
    reply = vehicle.send(mavlink.MAVLink_timesync_message(0, 42))
    assert (reply.tc1, reply.ts1) == (100 * 10**9, 42)
    assert vehicle.send(mavlink.MAVLink_timesync_message(7, 42)) is None


def test_only_ardupilot_has_guid_options():
    request = mavlink.MAVLink_param_request_read_message(1, 1, b"GUID_OPTIONS", -1)
    assert Vehicle(autopilot="ardupilot", guid_options=9).send(request).param_value == 9
    assert Vehicle(autopilot="px4").send(request) is None


@pytest.mark.parametrize(("thrust", "climb_mps"), [(0.5, 0), (1, 2.5), (0.17, -0.99)])
def test_ardupilot_reads_thrust_as_a_climb_rate_without_its_option(thrust, climb_mps):
    state = Vehicle(autopilot="ardupilot", guid_options=0).fly(4, setpoint(thrust))
    assert state[VELOCITY][2] == pytest.approx(climb_mps, abs=0.01)


@pytest.mark.parametrize(("curve", "force_n"), [(0, 34), (0.6, 23.8)])
def test_thrust_goes_through_the_curve(curve, force_n):
    vehicle, command = Vehicle(thrust_curve=curve), setpoint(0.5)
    before = vehicle.fly(1, command)[VELOCITY][2]
    assert vehicle.fly(1, command)[VELOCITY][2] - before == pytest.approx(force_n / 1.21 - 9.81)


@pytest.mark.parametrize("boost", [False, True])
def test_ardupilots_angle_boost_keeps_the_vertical_part_of_thrust(boost):
    vehicle, hover = Vehicle(autopilot="ardupilot", angle_boost=boost), 1.21 * 9.81 / 68
    vehicle.fly(1, setpoint(hover, roll=math.radians(60)))
    before = vehicle.fly(1, setpoint(hover))[VELOCITY][2]
    after = vehicle.fly(1, setpoint(hover))[VELOCITY][2]
    assert after - before == pytest.approx(0 if boost else -9.81 / 2, abs=0.1)


def test_a_delayed_command_acts_that_much_later():
    vehicle, command = Vehicle(command_delay_ms=50), setpoint(0.2, roll=1)
    assert vehicle.fly(0.05, command)[RATES][0] == 0
    assert vehicle.fly(0.01, command)[RATES][0] > 0


@pytest.mark.parametrize(
    "command",
    [
        setpoint(0.5, roll=1, mask=128 + 64),
        setpoint(0.5, roll=1, system=2),
        setpoint(math.nan, roll=1),
    ],
)
def test_a_command_that_a_real_fcu_would_not_obey_does_nothing(command):
    vehicle = Vehicle()
    assert vehicle.fly(1.1, command)[RATES] == pytest.approx([0, 0, 0])
    assert vehicle.failsafes_ms == [1000]


@pytest.mark.parametrize(("autopilot", "hold_s"), [("px4", 1), ("ardupilot", 3)])
def test_the_last_command_holds_until_the_failsafe_levels_the_vehicle(autopilot, hold_s):
    vehicle, turn = Vehicle(autopilot=autopilot), setpoint(0.2, roll=0.3, pitch=0.2)
    vehicle.fly(0.01, turn)
    assert vehicle.fly(hold_s - 0.02)[RATES] == pytest.approx([0.3, -0.2, 0], abs=0.01)
    state = vehicle.fly(7)
    assert vehicle.failsafes_ms == [1000 * hold_s]
    assert in_body(state[ATTITUDE], (0, 0, 1))[2] == pytest.approx(1, abs=1e-4)
    assert state[VELOCITY][2] == pytest.approx(0, abs=0.01)
    assert vehicle.fly(0.5, turn)[RATES][0] > 0.2
