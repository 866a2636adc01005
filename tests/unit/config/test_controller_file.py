import pickle

import pytest

from hil.config.controller import load_controller
from hil.config.launch_settings import launch_settings
from hil.config.link_placeholders import link_placeholders
from hil.config.scenario import load_scenario
from hil.errors import InputError

LAUNCH = 'launch = ["{bundle}/run", "{link}"]\n'


@pytest.fixture
def load(saved):
    return lambda text: load_controller(saved(text))


def test_paths_are_relative_to_the_file(load, tmp_path):
    controller = load(LAUNCH + '[prebuilt]\naarch64 = "out/arm"')
    assert controller.name == "mine"
    assert controller.sources == [tmp_path]
    assert controller.prebuilt.of("aarch64") == tmp_path / "out" / "arm"
    assert pickle.loads(pickle.dumps(controller)).folder == tmp_path


def test_a_command_may_be_one_string(load):
    controller = load("""launch = "sh -c 'exec ${SHELL} {link}'" """)
    assert controller.launch == ("sh", "-c", "exec ${SHELL} {link}")


def test_settings_become_command_line_text(load):
    controller = load(LAUNCH + '[settings]\nmpc.nodes = 20\n"a.on" = true\nq = [1, 2.5]\nm = "x"')
    assert controller.settings == {"mpc.nodes": "20", "a.on": "true", "q": "1,2.5", "m": "x"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('launch = ["run", "{link}", "{system-id}"]', 'launch: .*Did you mean "system_id"'),
        ('launch = ["run"]', "launch: has no {link}"),
        ('launch = ["run", "{link}", "--set={settings}"]', "a word of its own"),
        ('launch = "run \'{link}"', "launch: has a quote that is not closed"),
        (LAUNCH + '[build]\ncommand = ["make", "{link}"]', "build.command: {link} is no place"),
        (LAUNCH + '[build]\nsources = ["src"]', "build.sources: there is no .*src"),
        (LAUNCH + '[build]\nneeds = ["ACADOS"]', "build.needs: has no effect"),
        (LAUNCH + '[prebuilt]\narm64 = "out"', "prebuilt.arm64: is not a known key"),
        (LAUNCH + '[prebuilt]\nx86_64 = "mine.toml"', "prebuilt.x86_64: .* is a file"),
        (LAUNCH + '[acados]\naarch64 = "acados"', "acados: is not used by the build"),
        (LAUNCH + '[settings]\n"a=b" = 1', "settings: 'a=b' is no name"),
        (LAUNCH + "rate_hz = 50", 'rate_hz: .*Add pace = "own"'),
        (LAUNCH + "listen_port = 14540", "listen_port: {link} tells a program to speak first"),
        (LAUNCH + "contract = 3", "contract: "),
        (LAUNCH + "contract = 1", "contract: 1 is gone. Remove this key"),
        (LAUNCH + 'pace = "own"\nmission = "ours.toml"', 'mission: there is no scenario "ours'),
    ],
)
def test_a_mistake_names_the_file_and_the_key(load, text, message):
    with pytest.raises(InputError, match=f"mine.toml: .*{message}"):
        load(text)


@pytest.mark.parametrize(
    ("link", "mavsdk", "pymavlink"),
    [
        ("udp:10.0.0.2:5000", "udpout://10.0.0.2:5000", "udpout:10.0.0.2:5000"),
        ("udpin:10.0.0.7:14540", "udpin://10.0.0.7:14540", "udpin:10.0.0.7:14540"),
        ("serial:/dev/ttyS3:921600", "serial:///dev/ttyS3:921600", "/dev/ttyS3,921600"),
    ],
)
def test_a_link_is_spelt_as_each_library_wants_it(link, mavsdk, pymavlink):
    spelt = link_placeholders(link)
    assert (spelt["mavsdk"], spelt["pymavlink"]) == (mavsdk, pymavlink)


@pytest.mark.parametrize(
    ("text", "abilities", "mission"),
    [
        (LAUNCH, 12, None),
        (LAUNCH + 'pace = "own"', 12, None),
        ('launch = "run {mavsdk}"\npace = "own"', 0, "own-mission"),
        (
            'launch = "run"\nlisten_port = 1\npace = "own"\ncan = "goals"\nmission = "head-on"',
            1,
            "head-on",
        ),
    ],
)
def test_a_program_that_knows_nothing_of_the_rig_has_a_mission_and_takes_no_input(
    load, text, abilities, mission
):
    controller = load(text)
    assert len(controller.abilities) == abilities
    assert (controller.mission_file and controller.mission_file.stem) == mission


@pytest.mark.parametrize("contract", ["", "contract = 2"])
def test_every_controller_is_told_the_tilt_limit(load, contract):
    scenario = load_scenario("head-on", ["limits.tilt_deg=55"])
    assert launch_settings(scenario, load(LAUNCH + contract))["limits.tilt_deg"] == "55.0"
