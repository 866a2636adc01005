import json
import tomllib
from typing import get_args

import pytest
from click.testing import CliRunner
from jsonschema import Draft7Validator

from hil.cli import options
from hil.cli.main import main
from hil.config.loading.lookup import Kind, built_ins
from hil.config.loading.reader import read, read_table
from hil.config.schema import MODELS
from hil.errors import InputError

PAIR = "[formation]\ncount = 2\n"
BOARD = '[[board]]\nname = "a"\n'
SSH = BOARD + 'kind = "ssh"\nhost = "a.example"\n'
A300 = built_ins("vehicle")["a300"].read_text()


def validator(kind):
    return Draft7Validator(json.loads(CliRunner().invoke(main, ["schema", kind]).stdout))


def test_every_kind_of_file_has_a_schema():
    assert set(MODELS) == set(get_args(Kind)) == set(options.KIND.choices)


@pytest.mark.parametrize("kind", MODELS)
def test_a_schema_is_valid_and_accepts_every_built_in(kind):
    checker = validator(kind)
    checker.check_schema(checker.schema)
    for path in built_ins(kind).values():
        checker.validate(read_table(path))


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("scenario", PAIR + '[fcu]\nautopilot = "ArduPilot"\nvelocity_frame = "BODY-FRD"'),
        ("scenario", 'vehicle = "a300"\n' + PAIR + "[controller]\nmpc.horizon = 20"),
        ("scenario", PAIR + "[vehicle]\n" + A300),
        ("bench", BOARD + 'kind = "Emulated"\ntags = "arm"\nlink = "UDP"'),
        ("bench", SSH + 'profile = "khadas-vim3"\npower_cycle = "uhubctl -a cycle"'),
        ("bench", SSH + 'profile = { name = "mine", arch = "arm64" }\npower_cycle = ["cycle"]'),
        ("profile", 'arch = "ARM64"\nglibc = 2.31\n[timing]\ndeadline_ms = 5'),
        ("controller", 'launch = "run {link}"\nautopilots = "PX4"\n[build]\ncommand = "make"'),
        ("experiment", 'scenario = "head-on"\n[grid]\nradio.loss = [0, 0.1]'),
    ],
)
def test_schema_and_rig_both_take_the_forms_that_people_write(saved, kind, text):
    assert read(saved(text), MODELS[kind])
    validator(kind).validate(tomllib.loads(text))


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("scenario", PAIR + "[radio]\nrate = 5"),
        ("scenario", PAIR + "[radio]\nloss = 1.5"),
        ("scenario", PAIR + "[radio]\nrange_m = 0"),
        ("scenario", PAIR + '[fcu]\nautopilot = "px44"'),
        ("scenario", "[formation]\ncount = 2.5"),
        ("scenario", "[[uav]]\ngoal = [0, 0, 1]"),
        ("scenario", "[[uav]]\nstart = [0, 0]\ngoal = [0, 0, 1]"),
        ("scenario", "[[uav]]\nstart = [0, 0, 1e6]\ngoal = [0, 0, 1]"),
        ("vehicle", A300.replace("1.21", "-1")),
        ("vehicle", "mass_kg = 1"),
        ("bench", BOARD),
        ("bench", BOARD + 'kind = "local"\nbaud = true'),
        ("profile", 'arch = "armv7"'),
        ("controller", "launch = []"),
        ("experiment", 'scenario = "head-on"\ntrials = 0'),
    ],
)
def test_schema_and_rig_both_refuse_a_wrong_file(saved, kind, text):
    with pytest.raises(InputError):
        read(saved(text), MODELS[kind])
    assert not validator(kind).is_valid(tomllib.loads(text))
