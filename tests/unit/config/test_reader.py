"""Every kind of file, as people really save and type it."""

import codecs
import copy
import datetime
import unicodedata
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hil.config.bench import load_bench
from hil.config.loading.lookup import built_ins, find
from hil.config.loading.reader import MAX_FILE_BYTES, read, read_table, validate
from hil.config.scenario import load_scenario
from hil.config.schema import MODELS
from hil.errors import InputError

PAIR = "[formation]\ncount = 2\n"
NAME = 'name = "Zürich café"  # 20 °C, 5 €\n'
CLEAN = {
    "scenario": NAME + '[fcu]\nautopilot = "px4"\n[formation]\ncount = 2\nradius_m = 10.0\n',
    "vehicle": NAME
    + "mass_kg = 1.0\ninertia_kgm2 = [0.01, 0.01, 0.02]\narm_m = 0.2\nyaw_torque_m = 0.01\n"
    + "rotor_max_n = 10.0\ncollective_max_n = 36.0\n",
    "bench": NAME + 'wait_s = 5.0\n[[board]]\nname = "é"\nkind = "emulated"\nlink = "serial"\n',
    "profile": NAME + 'arch = "aarch64"\nmax_temperature_c = 60.0\n',
    "controller": NAME + 'launch = ["run", "{link}"]\nautopilots = ["px4"]\n',
    "experiment": NAME + 'scenario = "head-on"\n',
}


def in_capitals(text):
    for word in ("px4", "emulated", "serial", "aarch64", "head-on"):
        text = text.replace(f'"{word}"', f'"{word.upper()}"')
    return text


SAVED_AS = {
    "utf-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16, big end": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "utf-16 with no mark": lambda text: text.encode("utf-16-le"),
    "utf-32": lambda text: text.encode("utf-32"),
    "windows-1252": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "utf-16, big end, with no mark": lambda text: text.encode("utf-16-be"),
    "old mac line ends": lambda text: text.replace("\n", "\r").encode(),
    "dos end of file": lambda text: text.encode() + b"\x1a",
    "decomposed accents": lambda text: unicodedata.normalize("NFD", text).encode(),
    "capitals": lambda text: in_capitals(text).encode(),
    "integers": lambda text: text.replace(".0\n", "\n").encode(),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_file_reads_the_same_however_it_was_saved(saved, form):
    for kind, text in CLEAN.items():
        clean = read(saved(text), MODELS[kind])
        assert clean.name == "Zürich café"
        assert read(saved(SAVED_AS[form](text)), MODELS[kind]) == clean


@pytest.mark.parametrize(
    ("page", "word"),
    [("cp1251", "Стенд"), ("gbk", "试验台"), ("cp932", "試験台"), ("cp949", "시험대")],
)
def test_another_code_page_is_taken_in_a_comment(saved, page, word):
    assert load_scenario(saved(f"# {word}\n{PAIR}".encode(page))).count == 2


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("name", ["€5", "±", "São João", "Ærø", "Größe", "20° ±5 µs", "m/s²"])
def test_a_few_odd_characters_in_a_short_file_are_not_misread(saved, encoding, name):
    assert read_table(saved(f'name = "{name}"'.encode(encoding))) == {"name": name}


@pytest.mark.parametrize("kind", MODELS)
def test_every_built_in_is_valid_and_has_its_own_name(kind):
    known = built_ins(kind)
    assert known
    assert [read(path, MODELS[kind]).name for path in known.values()] == list(known)


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        ("name = \u201cmine\u201d", "straight quotes"),
        ("duration_s\u00a0= 5", "special space"),
        ("duration_s = \u22125", "plain minus"),
        ("duration_s = 5,5", "with a point"),
        ("avoidance.enabled = False", "true or false"),
        ('vehicle = "C:\\Users\\me.toml"', "Write paths with /"),
        ("[uav]\n[uav]", "[[double brackets]]"),
        ("name = mine", "in quotes"),
        ("name =", "key = value"),
    ],
)
@pytest.mark.parametrize("end", ["", "\n"])
def test_broken_toml_shows_the_line_and_the_remedy(mistakes, line, remedy, end):
    (message,) = mistakes(f"# fine\n{line}{end}")
    assert repr(line.split("\n")[-1]) in message
    assert remedy in message


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (PAIR + "[radio]\nrate = 5", 'radio.rate: is not a known key. Did you mean "rate_hz"?'),
        (PAIR + "[radio]\ndelay_s = 1", 'Did you mean "delay_ms"?'),
        (PAIR + "[Radio]", 'Did you mean "radio"?'),
        ("[formaton]\ncount = 2", 'Did you mean "formation"?'),
        (PAIR + "duration_s = 5", "Move it above the file's first [table]."),
        ("loss = 0.1\n" + PAIR, "It belongs under [radio] or [scatter]."),
        (PAIR + 'radius_m = "10 m"', "formation.radius_m: should be a number, not '10 m'."),
        (PAIR + "radius_m = true", "should be a number, not true."),
        (PAIR + "radius_m = inf", "should be a finite number"),
        (PAIR + '[fcu]\nautopilot = "px5"', "should be 'generic', 'px4' or 'ardupilot'"),
        ('name = "a\\u001b[2J"\n' + PAIR, "name: holds a control character."),
        ('vehicle = "a30"\n' + PAIR, 'vehicle: there is no vehicle "a30". Did you mean "a300"?'),
        ("[uav]\nstart = [0, 0, 1]\ngoal = [0, 0, 1]", "[[double brackets]]"),
        ("[[uav]]\nstart = [0, 0]\ngoal = [0, 0, 1]", "uav 1: start 3: is missing from [0, 0]."),
        ("", "place the vehicles"),
    ],
)
def test_one_mistake_gives_one_line_with_its_remedy(mistakes, text, expected):
    (message,) = mistakes(text)
    assert expected in message


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (b"#" * (MAX_FILE_BYTES + 1), "over the limit of 1,000,000 bytes"),
        (b"a." * 400_000 + b"a = 1", "nested too deeply"),
        (b"a = " + b"[" * 100_000, "nested too deeply|not valid TOML"),
        (bytes(range(1, 8)) * 3 + b"\x81\x8d", "Save it as UTF-8"),
        (b"a = " + b"9" * 5000, "not valid TOML"),
    ],
    ids=["large", "dotted", "deep", "binary", "long number"],
)
def test_what_is_no_toml_file_is_refused(saved, content, expected):
    with pytest.raises(InputError, match=expected):
        read_table(saved(content))


def test_a_flood_of_mistakes_is_cut_short(mistakes):
    lines = mistakes("".join(f"key{number} = 1\n" for number in range(5000)))
    assert lines[50:] == ["and 4,950 more mistakes."]


@pytest.mark.parametrize("written", ["fleet/é.toml", "fleet\\\\é.toml", "fleet/e\u0301.toml"])
def test_a_path_is_relative_to_its_file(saved, monkeypatch, written):
    saved(CLEAN["vehicle"], "lab/fleet/é.toml")
    path = saved(f'vehicle = "{written}"\nlimits.accel_mps2 = 20\n{PAIR}', "lab/mine.toml")
    monkeypatch.chdir("/")
    assert load_scenario(path).vehicle.mass_kg == 1


def test_a_path_may_start_at_home(saved, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    saved(CLEAN["profile"], "home/arm.toml")
    saved('[[board]]\nname = "a"\nkind = "emulated"\nprofile = "~/arm.toml"', "home/lab.toml")
    assert load_bench("~/lab.toml").boards[0].profile.max_temperature_c == 60


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("apcx10", 'Did you mean "apcx-10"'),
        ("mine", 'Did you mean "mine.toml"'),
        ("x" * 5000, "one of: apcx-10"),
        ("~nobody-at-all/a\0", "one of: apcx-10"),
        (".", "Is a directory"),
    ],
    ids=["misspelt", "no suffix", "long", "odd", "folder"],
)
def test_a_failed_lookup_says_what_there_is(saved, monkeypatch, typed, expected):
    monkeypatch.chdir(saved(PAIR).parent)
    with pytest.raises(InputError, match=expected):
        load_scenario(typed)


@given(st.binary(max_size=40) | st.text("[]{}=,.\"'\n\r\\ a1#", max_size=30).map(str.encode))
def test_any_bytes_are_read_or_refused(tmp_path_factory, content):
    path = tmp_path_factory.getbasetemp() / "bytes.toml"
    path.write_bytes(content)
    with suppress(InputError):
        assert isinstance(read_table(path), dict)


def places(value, place=()):
    if isinstance(value, dict | list):
        for step in value if isinstance(value, dict) else range(len(value)):
            yield (*place, step)
            yield from places(value[step], (*place, step))


def with_many_keys(kind, name):
    path = find(kind, name)
    model, table = MODELS[kind], read_table(path)
    if kind == "bench":
        table["board"][0] |= dict.fromkeys(["identity_file", "power_cycle", "passphrase_env"], "a")
    if kind == "controller":
        table |= {"prebuilt": {"x86_64": "out"}, "settings": {"gain": 1}}
    if name == "endurance":
        table = read(path, model).table()
    return model, table, path


ODD_VALUES = [
    *(0, 1e308, 10**400, float("nan"), "", "\0{a}'", "x" * 300),
    *([], [0, 0, 0], {"a": {}}, [{"name": 1}], datetime.date(2000, 1, 1)),
]


@pytest.mark.parametrize(
    ("kind", "name"),
    [
        ("scenario", "obstacles"),
        ("scenario", "changing-goals"),
        ("scenario", "endurance"),
        ("vehicle", "a300"),
        ("bench", "lab-example"),
        ("profile", "khadas-vim3"),
        ("controller", "rvc-nmpc"),
        ("experiment", "apcx"),
    ],
)
def test_any_value_in_any_place_is_read_or_refused(kind, name):
    model, clean, path = with_many_keys(kind, name)
    outcomes = set()
    for *steps, last in places(clean):
        for value in ODD_VALUES:
            holder = table = copy.deepcopy(clean)
            for step in steps:
                holder = holder[step]
            holder[last] = value
            try:
                outcomes.add(type(validate(table, model, path)))
            except InputError:
                outcomes.add(InputError)
    assert outcomes == {model, InputError}
