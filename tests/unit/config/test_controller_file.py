import pickle

import pytest

from hil.config.controller import load_controller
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
    ],
)
def test_a_mistake_names_the_file_and_the_key(load, text, message):
    with pytest.raises(InputError, match=f"mine.toml: .*{message}"):
        load(text)
