"""The controller's maths, called through a shared library."""

import ctypes
import functools
from ctypes import POINTER, Structure, c_double

import numpy as np

from hil.build.native import host_library
from hil.config.controller import load_controller

SOURCES = load_controller("rvc-nmpc").folder / "src"


def _doubles(*names):
    return [(name, c_double) for name in names]


class Vec3(Structure):
    _fields_ = _doubles("x", "y", "z")

    @property
    def array(self):
        return np.array([self.x, self.y, self.z])


class Motion(Structure):
    _fields_ = (("position", Vec3), ("velocity", Vec3))


class Quat(Structure):
    _fields_ = _doubles("w", "x", "y", "z")


class AttitudeTarget(Structure):
    _fields_ = (("attitude", Quat), ("rates", Vec3))


class Limits(Structure):
    _fields_ = _doubles("speed", "accel", "thrust", "sink", "gravity", "braking_share", "steepness")


class Plan(Structure):
    _fields_ = (
        ("start", Motion),
        ("cruise_velocity", Vec3),
        ("end_velocity", Vec3),
        *_doubles("first_s", "coast_s", "last_s"),
    )


class Pair(Structure):
    _fields_ = _doubles("combined_radius", "horizon", "escape", "share", "keep_right")


class Constraint(Structure):
    _fields_ = (("normal", Vec3), *_doubles("offset", "valid_for_s"))

    def room(self, velocity):
        return self.normal.array @ velocity - self.offset


class Obstacle(Structure):
    SPHERE, CYLINDER, PLANE = 1, 2, 3
    _fields_ = (("kind", ctypes.c_int), ("point", Vec3), ("normal", Vec3), ("radius", c_double))


class RightOfWay(Structure):
    _fields_ = _doubles("self_waited_s", "other_waited_s", "yielding")


class Path(Structure):
    _fields_ = (("points", Vec3 * 5),)

    @property
    def array(self):
        return np.array([point.array for point in self.points])


def motion(position, velocity=(0, 0, 0)):
    return Motion(Vec3(*position), Vec3(*velocity))


@functools.cache
def library():
    files = sorted(SOURCES.glob("maths/*.c"))
    loaded = ctypes.CDLL(str(host_library(files, [f"-I{SOURCES}"])))
    for name, result, *arguments in (
        ("pmm_solve", Plan, Motion, Motion, POINTER(Limits)),
        ("pmm_duration_s", c_double, POINTER(Plan)),
        ("pmm_sample", Motion, POINTER(Plan), c_double),
        ("rvc_constraint", Constraint, Motion, Motion, POINTER(Pair)),
        ("obstacle_constraint", Constraint, Motion, POINTER(Obstacle), POINTER(Pair)),
        ("attitude_target_gap", Quat, AttitudeTarget, c_double, Quat),
        ("attitude_target_command", Vec3, Vec3, Quat, Vec3),
        ("right_of_way_update", None, POINTER(RightOfWay), Motion, Motion, c_double, c_double),
        ("path_of_neighbour", Path, Motion, Vec3, c_double),
        ("paths_closest_m", c_double, POINTER(Path), POINTER(Path)),
    ):
        function = getattr(loaded, name)
        function.restype, function.argtypes = result, arguments
    return loaded
