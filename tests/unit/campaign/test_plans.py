import pytest

from hil.campaign.batch import Setup, deciding_sources
from hil.campaign.experiment import grids_of, shortened
from hil.campaign.plan import Grid, cells_of, parse_axes
from hil.config.experiment import load_experiment
from hil.config.loading.lookup import built_ins
from hil.config.scenario import load_scenario
from hil.errors import InputError
from tests.paths import ROOT


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("5,10", [5, 10]),
        (" 5 , 0.5 ,", [5, 0.5]),
        ("true,false", [True, False]),
        ("pmm, goal", ["pmm", "goal"]),
        ("[1,2,3],[4,5,6]", [[1, 2, 3], [4, 5, 6]]),
        ("0:100:50", [0, 50, 100]),
        ("0:0.3:0.1", [0, 0.1, 0.2, 0.3]),
        ("10:1:-4", [10, 6, 2]),
    ],
)
def test_an_axis_is_a_list_or_a_range(text, values):
    assert parse_axes([f"key={text}"]) == {"key": values}


@pytest.mark.parametrize(
    "word", ["a", "a=", "=1", "a=,", "a=0:5:0", "a=5:0:1", "a=0:x:1", "a=0:inf:1", "a=0:1:nan"]
)
def test_a_malformed_axis_is_refused(word):
    with pytest.raises(InputError, match="--grid"):
        parse_axes([word])


def test_a_sweep_beyond_the_limits_is_refused_without_being_laid_out():
    with pytest.raises(InputError, match="limit of 2,000 points"):
        parse_axes(["a=0:1e18:1"])
    axes = {f"radio.key{n}": range(100) for n in range(9)}
    with pytest.raises(InputError, match="100,000 flights and 2,000 points"):
        cells_of([Grid("head-on", range(1), axes=axes)])
    with pytest.raises(InputError, match="100,001 flights"):
        cells_of([Grid("head-on", range(100_001))])


def test_mistakes_anywhere_on_the_grid_are_listed_together():
    axes = {"radio.rate_hz": [10, 500], "radio.loss": [0, 7]}
    with pytest.raises(InputError) as refused:
        cells_of([Grid("head-on", range(1), axes=axes)])
    assert refused.match("rate_hz: .*500")
    assert refused.match("loss: .*7")


def test_a_key_or_value_given_twice_is_refused():
    with pytest.raises(InputError, match="also set elsewhere"):
        cells_of([Grid("head-on", range(1), {"radio.loss": 0}, {"radio.loss": [0.1]})])
    with pytest.raises(InputError, match="twice"):
        cells_of([Grid("head-on", range(1), axes={"radio.delay_ms": [5, 5.0]})])
    with pytest.raises(InputError, match="twice"):
        parse_axes(["a=1", "a=2"])


def test_joined_keys_move_together_and_the_command_gives_the_same_scenario():
    axes = {"radio.position_noise_m+radio.velocity_noise_mps": [1, 2], "name": ["it's $mine"]}
    _, cell = cells_of([Grid("head-on", range(1), {"radio.loss": 0.5}, axes)])
    radio = cell.scenario.radio
    assert (radio.position_noise_m, radio.velocity_noise_mps, radio.loss) == (2, 2, 0.5)
    assert load_scenario(cell.words[0], cell.words[2::2]) == cell.scenario
    assert Setup(bench="my lab.toml").command(cell, 7).endswith("--seed 7 --bench 'my lab.toml'")


@pytest.mark.parametrize(
    ("name", "points", "flights"),
    [("apcx", 4, 400), ("ablations", 3, 300), ("radio", 72, 1440), ("slow-radio", 2, 200)],
)
def test_the_papers_experiments_have_their_size(name, points, flights):
    cells = cells_of(grids_of(load_experiment(name)))
    assert (len(cells), sum(len(cell.seeds) for cell in cells)) == (points, flights)


@pytest.mark.parametrize("name", built_ins("experiment"))
def test_every_point_of_a_built_in_experiment_is_valid_and_distinct(name):
    cells = cells_of(grids_of(load_experiment(name)))
    assert len({cell.scenario.as_toml() for cell in cells}) == len(cells)


def test_a_row_replaces_the_experiments_keys_and_the_command_line_replaces_both(tmp_path):
    (tmp_path / "pair.toml").write_text("[formation]\ncount = 2")
    (tmp_path / "mine.toml").write_text(
        """
        scenario = "pair.toml"
        set.radio.loss = 0.1
        grid = { radio.delay_ms = [0, 50, 100], radio.rate_hz = [5, 10] }
        [[row]]
        name = "as-it-is"
        [[row]]
        name = "lossy"
        trials = 3
        set.radio.delay_ms = 7
        grid.radio.loss = [0.2, 0.3]
        """
    )
    experiment = load_experiment(tmp_path / "mine.toml")
    plain, lossy = grids_of(experiment, seed=5, changes={"radio.rate_hz": 20})
    assert (plain.seeds, lossy.seeds) == (range(5, 25), range(5, 8))
    radios = [cell.scenario.radio for cell in cells_of([shortened(plain), lossy])]
    assert [(radio.delay_ms, radio.loss, radio.rate_hz) for radio in radios] == [
        (0, 0.1, 20),
        (100, 0.1, 20),
        (7, 0.2, 20),
        (7, 0.3, 20),
    ]
    with pytest.raises(InputError, match='Did you mean "lossy"'):
        grids_of(experiment, rows=["losy"])


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("trials = 3", "scenario: is missing"),
        ('scenario = "apcx-1O"', 'Did you mean "apcx-10"'),
        ('scenario = "head-on"\ntrails = 3', 'Did you mean "trials"'),
        ('scenario = "head-on"\ngrid.radio.loss = []', "radio.loss"),
        ('scenario = "head-on"\ngrid.radio.loss = 0.5', "radio.loss"),
        ('scenario = "head-on"\nrow = [{name = "a"}, {name = "a"}]', "two are named"),
    ],
)
def test_a_wrong_experiment_file_is_refused_by_file_and_key(tmp_path, text, said):
    (tmp_path / "mine.toml").write_text(text)
    with pytest.raises(InputError, match=rf"mine\.toml: .*{said}"):
        load_experiment(tmp_path / "mine.toml")


@pytest.mark.parametrize(
    "source",
    [
        "config/scenario/placement.py",
        "mavlink/axes.py",
        "world/dynamics/motion.py",
        "fcu/model/control/loops.py",
        "fly/loop/lockstep.py",
        "measure/proximity.py",
        "checks/motion.py",
    ],
)
def test_a_change_to_what_flies_or_judges_outdates_stored_trials(source):
    assert ROOT / "hil" / source in deciding_sources()
