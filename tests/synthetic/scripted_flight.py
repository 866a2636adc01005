"""One modelled FCU in the world, with a test in the place of its program. It needs no process."""

import math

import numpy as np

from hil.config.scenario import load_scenario
from hil.config.scenario.geography import DEFAULT_ORIGIN
from hil.config.scenario.plan import PlanItem
from hil.fcu import Client, create_fcu
from hil.fcu.mission_items import item_message
from hil.fcu.passed_on import STATION
from hil.mavlink.axes import to_wire
from hil.mavlink.frames import Parser, encode, mavlink
from hil.world.state import ATTITUDE, POSITION, VELOCITY, heading_of, in_body
from hil.world.world import World

ACCEPTED = mavlink.MAV_RESULT_ACCEPTED
MODES = {
    "px4": {"OFFBOARD": (6, 0), "POSCTL": (3, 0), "HOLD": (4, 3), "MISSION": (4, 4)},
    "ardupilot": {"GUIDED": (4,), "LOITER": (5,), "STABILIZE": (0,), "AUTO": (3,)},
}
_GROUPS = {"position": 7, "velocity": 7 << 3, "acceleration": 7 << 6, "yaw": 1024, "turn": 2048}


def local(frame=1, mask=None, **given):
    """A setpoint of any of position, velocity, acceleration, yaw and turn."""
    fields = _motion(mask, given)
    return mavlink.MAVLink_set_position_target_local_ned_message(0, 1, 1, frame, *fields)


def on_the_globe(frame, latitude_deg, longitude_deg, altitude_m):
    place = (round(1e7 * latitude_deg), round(1e7 * longitude_deg), altitude_m)
    fields = _motion(None, {"position": place})
    return mavlink.MAVLink_set_position_target_global_int_message(0, 1, 1, frame, *fields)


def attitude(thrust, roll_deg=0, yaw_deg=90, mask=7, rates=(0, 0, 0)):
    roll, yaw = math.radians(roll_deg) / 2, math.radians(yaw_deg) / 2
    c, s, cy, sy = math.cos(roll), math.sin(roll), math.cos(yaw), math.sin(yaw)
    quaternion = (c * cy, s * cy, s * sy, c * sy)
    return mavlink.MAVLink_set_attitude_target_message(0, 1, 1, mask, quaternion, *rates, thrust)


def item(name, *point, params=()):
    """A mission's item, at a point of the scenario or with none."""
    command, padded = getattr(mavlink, f"MAV_CMD_{name}"), (*params, 0, 0, 0, 0)[:4]
    if not point:
        return PlanItem(command, mavlink.MAV_FRAME_MISSION, padded, 0, 0, 0)
    place = DEFAULT_ORIGIN.degrees_at(*point[:2])
    return PlanItem(command, mavlink.MAV_FRAME_GLOBAL_RELATIVE_ALT, padded, *place, point[2])


def _motion(mask, given):
    mask = (
        sum(bits for name, bits in _GROUPS.items() if name not in given) if mask is None else mask
    )
    vectors = (value for name in list(_GROUPS)[:3] for value in given.get(name, (0, 0, 0)))
    return mask, *vectors, given.get("yaw", 0), given.get("turn", 0)


class ScriptedFlight:
    """It starts at the release, facing east: on the ground, or else 20 m up."""

    def __init__(self, autopilot, begin="ground", baud=None, **changes):
        start = [0, 0, 0 if begin == "ground" else 20]
        keys = {"fcu.autopilot": autopilot, "begin": begin, "uav.1.start": start}
        keys["fcu.positioning"] = "exact"
        self.scenario = load_scenario("own-mission", keys | changes)
        self.autopilot, self.world = autopilot, World(self.scenario, 0)
        client, fix = Client(True, baud), self.world.wander.fixes[0]
        self.fcu = create_fcu(self.scenario, self.world.plant, 1, client, fix)
        self.state = self.world.plant.states[0]
        self.frames, self.events, self.trail = [], [], []
        while self.world.now_ms < 0:
            self.fly(0.01)

    def send(self, message, system=255):
        """Gives the reply, as pymavlink reads it."""
        (frame,) = Parser().feed(encode(message, system, 0, 190))
        reply = self.fcu.receive(frame, self.world.now_ms, self.world.now_ms)
        return reply and mavlink.MAVLink(None).decode(bytearray(reply))

    def command(self, name, *parameters):
        padded = (*parameters, *[0] * (7 - len(parameters)))
        number = getattr(mavlink, f"MAV_CMD_{name}")
        ack = self.send(mavlink.MAVLink_command_long_message(1, 1, number, 0, *padded))
        assert (ack.command, ack.target_system, ack.target_component) == (number, 255, 190)
        return ack.result

    def upload(self, items, kind=0):
        """Gives the result that ends it. ArduPilot gets an item for home first."""
        home = [item("NAV_WAYPOINT", 0, 0, 0)] * (self.autopilot == "ardupilot" and kind == 0)
        items = home + items
        reply = self.send(mavlink.MAVLink_mission_count_message(1, 1, len(items), kind))
        while reply.get_type() != "MISSION_ACK":
            first = reply.seq == 0
            reply = self.send(
                item_message(items[reply.seq], (1, 1), reply.seq, kind, is_current=first)
            )
        return reply.type

    def start_mission(self, items=()):
        assert not items or self.upload(items) == mavlink.MAV_MISSION_ACCEPTED
        assert (self.arm(), self.command("MISSION_START")) == (ACCEPTED, ACCEPTED)
        return self

    def fly_until_disarmed(self, longest_s=150):
        while self.fly(0.5).fcu.status.armed:
            assert self.world.now_ms < 1000 * longest_s
        return self

    def nearest_m(self, point):
        return np.linalg.norm(np.array(self.trail)[:, POSITION] - point, axis=1).min()

    def mode(self, name):
        return self.command("DO_SET_MODE", 1, *MODES[self.autopilot][name])

    def arm(self):
        return self.command("COMPONENT_ARM_DISARM", 1)

    def take_off(self, height_m):
        sea_m, here = (488, math.nan) if self.autopilot == "px4" else (0, 0)
        return self.command("NAV_TAKEOFF", 0, 0, 0, math.nan, here, here, sea_m + height_m)

    def fly_up(self, height_m=3):
        if self.autopilot == "ardupilot":
            assert self.mode("GUIDED") == ACCEPTED
        assert (self.arm(), self.take_off(height_m)) == (ACCEPTED, ACCEPTED)
        return self.fly(8 + height_m)

    def fly(self, seconds, setpoint=None):
        """Sends the setpoint at 50 Hz."""
        for tick in range(round(100 * seconds)):
            step = self.world.advance()
            estimate = to_wire(step.estimates)[0].tolist()
            sent = self.fcu.tick(self.world.now_ms, estimate, None, step.pilots[0])
            self.frames += sent.messages + sent.state
            self.events += sent.events
            self.trail.append(self.state.copy())
            if setpoint and tick % 2 == 0:
                self.send(setpoint)
        return self

    def hear(self, seconds=1.0):
        """What it sends in that time, by name, as pymavlink reads it."""
        self.frames, heard = [], {}
        self.fly(seconds)
        for message in mavlink.MAVLink(None).parse_buffer(b"".join(self.frames)) or []:
            if message.get_srcSystem() != STATION[0]:
                heard.setdefault(message.get_type(), []).append(message)
        return heard

    @property
    def position(self):
        return self.state[POSITION].tolist()

    @property
    def velocity(self):
        return self.state[VELOCITY].tolist()

    @property
    def heading_deg(self):
        return math.degrees(heading_of(self.state[ATTITUDE]))

    @property
    def most_tilt_deg(self):
        upright = min(in_body(state[ATTITUDE], (0, 0, 1))[2] for state in self.trail)
        return math.degrees(math.acos(upright))

    @property
    def touchdown_mps(self):
        trail = np.array(self.trail)
        touches = (trail[:-1, 2] > 0) & (trail[1:, 2] == 0)
        return -trail[:-1][touches][:, VELOCITY][:, 2].min()

    @property
    def ignored(self):
        return [each.clause for each in self.fcu.ignored()]

    @property
    def failsafes(self):
        return sum(event.kind == "failsafe" for event in self.events)
