"""The model is held to what real firmware did. `hil compare` makes these recordings."""

import pytest

from hil.compare.observations import Difference, Observation, Recording, differences
from hil.compare.run import compare_with_model
from hil.record import stored
from tests.paths import SAMPLES


def recording(name):
    return stored.load(SAMPLES / "firmware" / f"{name}.json", Recording)


def seen(value, name="it"):
    return Observation(group="steps", name=name, value=value, tolerance=0.5)


@pytest.mark.parametrize("name", ["ardupilot", "ardupilot-stock", "px4", "px4-stock"])
def test_the_model_does_what_the_firmware_did(name):
    firmware = recording(name)
    assert (firmware.fcu.kind, firmware.scenario.fcu.stock) == ("firmware", "stock" in name)
    found = compare_with_model(firmware)
    assert [each for each in found if not each.agrees] == []
    assert len(found) == len(firmware.observations) > 100


def test_a_model_with_other_gains_does_not():
    firmware = recording("ardupilot")
    softer = firmware.scenario.changed({"fcu.parameters.ATC_RAT_RLL_P": 0.03})
    found = compare_with_model(firmware.model_copy(update={"scenario": softer}))
    differing = {each.firmware.name for each in found if not each.agrees}
    assert {"ATC_RAT_RLL_P", "roll rate of 2 rad/s, and back"} <= differing


@pytest.mark.parametrize(
    ("firmware", "model", "agrees"),
    [
        (1.0, 1.5, True),
        (1.0, 1.6, False),
        (1.0, None, False),
        (1.0, float("nan"), False),
        ((0.0, 1.0), (0.4, 0.6), True),
        ((0.0, 1.0), (0.0, 0.4), False),
        ((0.0, 1.0), (0.0, float("nan")), False),
        ((0.0, 1.0), (0.0,), False),
        ("ACCEPTED", "DENIED", False),
    ],
)
def test_every_sample_must_be_within_the_tolerance(firmware, model, agrees):
    assert Difference(seen(firmware), model).agrees == agrees


def test_what_only_one_of_them_did_is_a_difference():
    found = differences([seen(1.0, "theirs")], [seen(1.0, "ours")])
    assert [(each.firmware.name, each.agrees) for each in found] == [
        ("theirs", False),
        ("ours", False),
    ]
