"""Each check_ function here judges every flight of the scenario that names this file."""

from hil import Check, Flight


def check_the_cameras_see_it(flight: Flight) -> Check:
    highest_m = float(flight.record.trajectory()["position_m"][..., 2].max())
    return Check.at_most("height_in_view", highest_m, 2.5, unit="m")
