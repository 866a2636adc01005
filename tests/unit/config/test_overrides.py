import pytest
from hypothesis import given
from hypothesis import strategies as st

from hil.config.loading.lookup import built_ins
from hil.config.loading.overrides import as_mapping, as_words, overridden
from hil.config.scenario import load_scenario
from hil.errors import InputError

VALUES = st.recursive(
    st.booleans() | st.integers() | st.floats(allow_nan=False, allow_infinity=False) | st.text(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(), inner, max_size=3),
    max_leaves=5,
)


@pytest.mark.parametrize(
    ("word", "value"),
    [
        ("a=50", 50),
        ("a = 0.5 ", 0.5),
        ("a=false", False),
        ("a=px4", "px4"),
        ('a="10"', "10"),
        ("a=[1, 2]", [1, 2]),
        ("a=b=c", "b=c"),
        ("a=1\nb=2", "1\nb=2"),
    ],
)
def test_a_value_is_toml_or_else_text(word, value):
    assert as_mapping([word]) == {"a": value}


@given(VALUES | st.sampled_from(["true", " a", "1", "\x7f ", '"']))
def test_changes_survive_a_command_line(value):
    assert as_mapping(as_words({"a.b": value})) == {"a.b": value}


def test_nothing_that_is_given_is_changed():
    table, changes = {"radio": {"loss": 0}}, {"fcu": {}, "fcu.a": 1, "radio.loss": 1}
    assert overridden(table, changes) == {"radio": {"loss": 1}, "fcu": {"a": 1}}
    assert (table, changes["fcu"]) == ({"radio": {"loss": 0}}, {})


def test_keys_reach_tables_lists_and_the_vehicle():
    words = ["radio.delay_ms=50", "uav.2.goal.3=7", "vehicle.mass_kg=1.3", "fcu.autopilot=PX4"]
    words += ["avoidance.enabled=False"]
    changed = load_scenario("head-on", words)
    assert (changed.radio.delay_ms, changed.uav[1].goal) == (50, (-10, 0, 7))
    assert (changed.vehicle.mass_kg, changed.fcu.autopilot) == (1.3, "px4")
    assert not changed.avoidance.enabled
    assert load_scenario("head-on").changed(words) == changed


def test_a_typed_path_starts_from_the_working_directory(saved, monkeypatch):
    light = built_ins("vehicle")["a300"].read_text().replace("1.21", "1.1")
    monkeypatch.chdir(saved(light).parent)
    assert load_scenario("head-on", ["vehicle=mine.toml"]).vehicle.mass_kg == 1.1


@pytest.mark.parametrize(
    ("word", "expected"),
    [
        ("radio.loss", "should be KEY=VALUE"),
        ("=1", "should be KEY=VALUE"),
        ("radio.delay=5", 'with radio.delay set: .* Did you mean "delay_ms"'),
        ("delay_ms=5", r"It belongs under \[radio\]"),
        ("radio.loss=10%", "radio.loss: should be a number"),
        ("uav.3.yaw_deg=1", "should be a number from 1 to 2"),
        ("uav.0.yaw_deg=1", "should be a number from 1 to 2"),
        ("description.a=1", "a value, not a table"),
        ("uav.2.start=[-10,0,10]", "uav 1 and uav 2 start 0.00 m apart"),
    ],
)
def test_a_wrong_change_is_refused(word, expected):
    with pytest.raises(InputError, match=expected):
        load_scenario("head-on", [word])
