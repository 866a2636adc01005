"""The suite of a program with a mission: that mission, in each condition that applies to it.

In the first ones it must fly as it was meant to. After a fault it need only do no harm.
"""

from hil.accept import mission_suite as field
from hil.accept.scope import under


@under(None)
def test_flies_its_mission(mission, as_planned):
    """The program flies its own mission, with its own positioning, on every board."""
    for flight in as_planned(mission):
        flight.assert_passed()


@under(field.WIND)
def test_flies_its_mission_in_wind(in_its_condition):
    """It does so in a gusty wind of 5 m/s, and 5% heavier than its FCU believes."""
    in_its_condition()


@under(field.USED_BATTERY)
def test_flies_its_mission_on_a_used_battery(in_its_condition):
    """Its battery starts half full, so the same command gives less thrust."""
    in_its_condition()


@under(field.LATE_COMMANDS)
def test_flies_its_mission_with_late_commands(mission, as_planned, in_its_condition):
    """Each setpoint acts 60 ms late, as behind a slow serial line and a router."""
    if any(uav.commands.count for each in as_planned(mission) for uav in each.measurements.uavs):
        in_its_condition()


@under(field.POOR_RADIO)
def test_flies_its_mission_on_a_poor_radio(in_its_condition):
    """Three datagrams in ten are lost, in bursts, and the rest come 100 to 150 ms late."""
    in_its_condition()


@under(field.BLACKOUT)
def test_its_mission_is_safe_in_a_blackout(in_its_condition):
    """The radio is silent for 2 s."""
    in_its_condition()


@under(field.STALLED_LINK)
def test_its_mission_is_safe_when_its_link_stalls(in_its_condition):
    """Each vehicle in turn, at speed, has the link to its FCU held up for 2 s."""
    in_its_condition()


@under(field.LOST_POSITION)
def test_its_mission_is_safe_when_its_position_is_lost(in_its_condition):
    """Each vehicle in turn, at speed, loses its position for 2 s."""
    in_its_condition()


@under(field.TAKE_OVER)
def test_its_mission_is_safe_when_a_pilot_takes_over(in_its_condition):
    """Each vehicle in turn, at speed, is stopped by its pilot, and handed back after 2 s."""
    in_its_condition()
