"""Bench and profile files."""

import platform

import pytest

from hil.config.bench import load_bench
from hil.config.loading.lookup import built_ins
from hil.config.profile import load_profile
from hil.errors import InputError

SSH = '[[board]]\nname = "a"\nkind = "ssh"\nprofile = "khadas-vim3"\nhost = "a.example"\n'


def test_the_built_in_files_load_under_their_own_names():
    assert [load_bench(name).name for name in built_ins("bench")] == list(built_ins("bench"))
    assert [load_profile(name).name for name in built_ins("profile")] == list(built_ins("profile"))
    assert load_profile("host").arch == platform.machine()


@pytest.mark.parametrize(
    ("model", "profile"),
    [
        ("Khadas VIM3", "khadas-vim3"),
        ("Khadas VIM3L", None),
        ("Raspberry Pi 4 Model B Rev 1.5", "raspberry-pi-4"),
        ("Raspberry Pi Compute Module 4 Rev 1.1", "raspberry-pi-4"),
        ("Raspberry Pi 5 Model B Rev 1.0", "raspberry-pi-5"),
        ("Raspberry Pi 3 Model B Plus Rev 1.4", None),
        ("NVIDIA Jetson Orin Nano Developer Kit", "jetson-orin"),
    ],
)
def test_a_model_fits_one_profile_at_most(model, profile):
    profiles = map(load_profile, built_ins("profile"))
    fitting = [each.name for each in profiles if each.model and each.describes(model)]
    assert fitting == ([profile] if profile else [])


def test_every_mistake_is_listed_at_once(mistakes):
    text = """
        [[board]]
        name = "a"
        kind = "SSH"
        link = "Serial"
        bauds = 3
        port = 0
        rig_port = "/dev/ttyUSB0"
        udp_port = 14540

        [[board]]
        name = "a"
        kind = "local"
        host = "b.example"

        [[board]]
        name = "c"
        kind = "ssh"
        profile = "khadas-vim"
        host = "-oProxyCommand=x"
        link = "serial"
        rig_port = "/dev/../dev/ttyUSB0"
        board_port = "/dev/ttyS3"
        power_cycle = "pdu 'off"
        passphrase_env = "open sesame"
    """
    expected = [
        'board "a": profile: is missing',
        'board "a": port: should be greater than or equal to 1',
        'board "a": bauds: is not a known key. Did you mean "baud"?',
        'board "a": host: is missing',
        'board "a": board_port: is missing',
        'board "a": udp_port: means nothing on a serial link',
        'board "a": host: means nothing on local boards',
        'board "c": profile: there is no profile "khadas-vim". Did you mean "khadas-vim3"?',
        'board "c": host: should be one word that does not start with a dash',
        'board "c": passphrase_env: should name an environment variable',
        'board "c": power_cycle: has a quote that is not closed',
        'board "a": name: board 1 has "a" too',
        'board "c": rig_port: board 1 has "/dev/ttyUSB0" too',
    ]
    lines = mistakes(text, load_bench)
    assert [line[: len(start)] for line, start in zip(lines, expected, strict=True)] == expected
    assert "sesame" not in " ".join(lines)


@pytest.mark.parametrize(
    ("text", "start"),
    [
        ("", "board: is missing"),
        ("board = []", "board: lists 0 boards"),
        ("board = [3]", "board 1: should be a table"),
        (SSH.replace("[[board]]", "[board]"), "board: should be a list"),
        (SSH + SSH.replace('"a"', '"b"'), 'board "b": host: board 1 has "a.example:22" too'),
        (SSH + 'rig_address = "rig"', 'board "a": rig_address: should be an IP address'),
        (SSH + 'rig_port = "/dev/ttyS0"', 'board "a": rig_port: means nothing on a udp link'),
        (SSH + 'folder = "a\\u0000"', 'board "a": folder: should be one line'),
        (SSH + 'power_cycle = ["a\\u0000"]', 'board "a": power_cycle: holds a NUL'),
        (SSH.replace('"a.example"', '"ci@a.example"') + "port = true", 'board "a": port:'),
        (SSH.replace("a.example", "a.example:2222"), 'board "a": host: holds a port'),
        (SSH.replace('"a"', '"local"'), 'board "local": name: is that of the processes'),
        (SSH.replace('"ssh"', '"qemu"'), 'board "a": kind: should be'),
    ],
)
def test_a_mistake_is_named(mistakes, text, start):
    (line,) = mistakes(text, load_bench)
    assert line.startswith(start)


def test_paths_start_from_the_file_or_from_home(saved, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", "/home/ada")
    (tmp_path / "own.toml").write_text('arch = "ARM64"\nglibc = 2.30\n[timing]\ndeadline_ms = 5')
    keys = 'identity_file = "~/key"\nknown_hosts = "hosts"\npower_cycle = "./pdu 3"\ntags = "x"'
    (board,) = load_bench(saved(SSH.replace("khadas-vim3", "own.toml") + keys)).boards
    assert (str(board.identity_file), board.known_hosts) == ("/home/ada/key", tmp_path / "hosts")
    assert (board.power_cycle, board.tags) == ((f"{tmp_path}/pdu", "3"), ("x",))
    assert (board.profile.name, board.profile.arch, board.profile.glibc) == (
        "own",
        "aarch64",
        "2.30",
    )
    assert board.profile.timing.deadline_ms == 5


def test_a_profiles_mistakes_come_with_its_own_path(mistakes, tmp_path):
    (tmp_path / "own.toml").write_text('arch = "armv7"\nglibc = "new"\nmodel = "("')
    lines = mistakes(SSH.replace("khadas-vim3", "own.toml"), load_bench)
    assert [line.split("own.toml: ")[1].split(":")[0] for line in lines] == [
        "arch",
        "glibc",
        "model",
    ]


def test_boards_are_chosen_by_name_or_tag_and_keep_their_order():
    bench = load_bench("lab-example")
    assert [board.name for board in bench.select(["pi", "vim3-1"]).boards] == ["vim3-1", "pi5-1"]
    assert [board.name for board in bench.select(["pi"]).boards] == ["pi5-1"]
    assert bench.select([]) == bench
    with pytest.raises(InputError, match=r'no board or tag "pi5-2". Did you mean "pi5-1".*vim3-1'):
        bench.select(["pi5-2"])
