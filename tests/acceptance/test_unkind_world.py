"""The flight in which the world is as unkind as a field."""

from hil.accept.scope import needs


@needs("unkind-world")
def test_flies_in_an_unkind_world(must_pass, autopilot):
    """Vehicles climb and hover one above another, on half a battery, RTK and a busy Wi-Fi."""
    must_pass("unkind-world", {"fcu.autopilot": autopilot})
