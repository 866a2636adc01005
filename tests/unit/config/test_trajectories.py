"""Timed paths, in the files that teams have."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hil.config.scenario import load_scenario
from hil.config.scenario.trajectory import Trajectory, position_at, read_trajectory
from hil.errors import InputError
from tests.paths import SAMPLES

ROUTES = SAMPLES / "routes"
PATH = [[0, 0, 0, 1], [1.5, 2, 0, 1], [3, 2, -1.25, 2]]
SCENARIO = 'duration_s = 20\nuav = [{ start = [0, 0, 1], trajectory = "path.csv" }]\n'


def samples(path):
    return Trajectory(name="path", text=read_trajectory(path)).samples


def test_samples_and_polynomials_give_the_same_figure_of_eight():
    sampled, pieces = (samples(ROUTES / name) for name in ("eight.csv", "eight-polynomials.csv"))

    assert sampled[-1, 0] == pieces[-1, 0] == 12
    assert pytest.approx(sampled[:, 1:], abs=0.001) == position_at(pieces, sampled[:, 0]).T


@pytest.mark.parametrize("heading", ["", "Duration\n", "# written by gen_traj\n"])
def test_polynomials_go_by_position_where_no_header_names_them(saved, heading):
    whole = ROUTES / "eight-polynomials.csv"
    rows = whole.read_text().partition("\n")[2]

    assert np.array_equal(samples(saved(heading + rows, "path.csv")), samples(whole))


@pytest.mark.parametrize(
    "content",
    [
        "0,0,0,1\n1.5,2,0,1\n3,2,-1.25,2",
        "# t x y z\n0.0e+00 0 0 1\n1.5e+00  2 0 1\n3 2 -1.25e0 2\n",
        "sep=;\nOur path\n\nt;x;y;z\n0;0;0;1\n1,5;2;0;1\n3;2;\u22121,25;2\n;;;\n",
        "t\tx\ty\tz\r\n0\t0\t0\t1\r\n1,5\t2\t0\t1\r\n3\t2\t-1,25\t2\r\n".encode("utf-16"),
        '"t","x","y","z"\n"0","0","0","1"\n"1,5","2","0","1"\n"3","2","-1,25","2"\n',
        ",z,Time (s),yaw,Y [m],pos.x,vx\n0,1,0,0,0,0,9\n1,1,1.5,0,0,2,9\n2,2,3,0,-1.25,2,9\n",
        "time_ms,x_mm,y_mm,z_cm\n0,0,0,100\n1500,2000,0,100\n3000,2000,-1250,200\n",
        "t [s] x [m] y [m] z [m]\n1700000000 0 0 1\n1700000001.5 2 0 1\n1700000003 2 -1.25 2\n",
        "t,north,east,up,note\n0,0,0,1,go\n1.5,0,2,1,\n1.5,0,2,1,\n# a turn\n3,-1.25,2,2,stop\n",
    ],
)
def test_a_file_as_people_save_it_gives_the_same_path(saved, content):
    assert samples(saved(content, "path.csv")).tolist() == PATH


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "holds no rows of numbers"),
        ("0,0,1\n1,1,1\n", "has 3 columns, and no header"),
        ("x,y,z,yaw\n0,0,1,0\n1,1,1,0\n", "has the columns x, y, z, yaw"),
        ("t,north,east,down\n0,0,0,-1\n1,1,1,-1\n", "x is east, y north and z up"),
        ("t,x,y,z,px\n0,0,0,1,0\n1,1,1,1,0\n", "has the columns x and px"),
        ("t,x,y,z\n0,0,0,1\n1,5,2,0,1\n", "line 3: has 5 cells"),
        ("t,x,y,z\n0,0,0,1\n1,nan,0,1\n", "line 3: column 2 has 'nan'"),
        ("t,x,y,z\n#VALUE!,0,0,1\n1,1,0,1\n2,1,0,1\n", "line 2: column 1 has '#VALUE!'"),
        ("t,x,y,z\n0,0,0,1\n1,1,0\n", "line 3: column 4 has nothing"),
        ("t,x,y,z\n0,nan,nan,1\n1,1,0,1\n2,1,0,1\n", "line 2: column 2 has 'nan'"),
        ("t,x,y,z\n0,0,0,1\n1,1,0,1\n0,2,0,1\n", "line 4: its time is no later"),
        ("t,x,y,z\n0,0,0,1000\n0.1,100,0,1000\n", "name the unit"),
        ("t,x,y,z\n0,0,0,1\n", "only one point"),
        (",".join(["0"] * 33), "cannot last 0 s"),
        (",".join(["9"] + ["1e300"] * 32), "line 1: is over 10,000 m"),
    ],
)
def test_a_file_that_is_wrong_or_ambiguous_is_refused_with_the_cause(saved, content, cause):
    with pytest.raises(InputError, match=cause):
        read_trajectory(saved(content, "path.csv"))


@pytest.mark.parametrize(
    ("rows", "more", "cause"),
    [
        ("0,0,0,-1\n1,1,0,-1", "", "goes 1.00 m under the ground"),
        ("0,0,0,0\n1,1,0,0", "", "never leaves the ground"),
        ("0,0,0,1\n9000,1,0,1", "", "takes 9,000.0 s, and duration_s is 20"),
        ("0,0,0,1\n1,1,0,1", 'scale.vehicle = "x500"', "cannot be scaled"),
        ("0,0,0,1\n1,1,0,1", "require.max_stray_m = 1", "has a check of its own"),
    ],
)
def test_a_path_that_does_not_fit_its_scenario_is_refused(saved, mistakes, rows, more, cause):
    saved(rows, "path.csv")

    assert cause in mistakes(SCENARIO + more)[0]


def test_a_scenario_keeps_its_shifted_path_once_the_file_has_gone(saved):
    file = saved("0,0,0,0\n1,1,0,0", "path.csv")
    scenario = load_scenario(saved(SCENARIO), {"uav.1.trajectory_shift_m": [0, 2, 1]})
    file.unlink()

    again = load_scenario(saved(scenario.changed({"settle_s": 2}).as_toml(), "again.toml"))

    assert again.uav[0].path.tolist() == [[0, 0, 2, 1], [1, 1, 2, 1]]


def test_a_typed_path_starts_from_the_working_folder(saved, monkeypatch):
    monkeypatch.chdir(ROUTES)

    assert load_scenario(saved(SCENARIO), ["uav.1.trajectory=eight.csv"]).uav[0].path[-1, 0] == 12


@given(st.integers(0, 2**32), st.integers(2, 3000))
def test_thinning_keeps_within_a_millimetre_at_every_time(tmp_path_factory, seed, count):
    random = np.random.default_rng(seed)
    places = (random.normal(0, 3e-4, (count, 3)).cumsum(axis=0)).cumsum(axis=0)
    dense = np.column_stack([np.arange(count) / 100, places])
    np.savetxt(file := tmp_path_factory.getbasetemp() / "dense.csv", dense)

    assert np.abs(position_at(samples(file), dense[:, 0]).T - places).max() < 0.001


@given(st.text('0123456789,;.-e \t\n"#txyz', max_size=80))
def test_any_text_gives_a_path_or_a_refusal(tmp_path_factory, text):
    (file := tmp_path_factory.getbasetemp() / "any.csv").write_text(text)
    try:
        found = samples(file)
    except InputError as error:
        found = str(error)

    assert found.startswith(str(file)) if isinstance(found, str) else found[0, 0] == 0
