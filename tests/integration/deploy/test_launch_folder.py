"""Each launch starts in a copy of its bundle."""

from contextlib import ExitStack
from pathlib import Path

import pytest

from hil.build import Bundle, build
from hil.config.bench import load_bench
from hil.config.controller import load_controller
from hil.deploy import open_bench
from hil.errors import BoardError
from tests.lab.benches import board_on, sshd, write_bench
from tests.lab.leftovers import wait_until

SPOILS_ITS_FILES = """
echo "$PWD"
cat height.txt maps/field.txt "${0%/*}/kept.txt"; ls . maps | tr '\\n' ' '
echo 9 > height.txt; echo 9 > "${0%/*}/maps/field.txt"; touch new maps/new
mkdir locked; touch locked/file; chmod 500 locked
echo; echo done; sleep 60
"""


@pytest.fixture(scope="module")
def boards(tmp_path_factory):
    folder = tmp_path_factory.mktemp("kinds")
    with ExitStack() as stack:
        server = stack.enter_context(sshd(folder / "a board"))
        tables = [{"name": kind, "kind": kind} for kind in ("local", "emulated")]
        bench = load_bench(write_bench(folder / "all.toml", *tables, board_on(server, name="ssh")))
        yield {board.spec.name: board for board in stack.enter_context(open_bench(bench)).boards}


def deployed(board, folder):
    (folder / "maps").mkdir(parents=True)
    files = {"height.txt": "1\n", "maps/field.txt": "2\n", "kept.txt": "3\n"}
    files |= {"run": SPOILS_ITS_FILES, "c.toml": 'launch = "sh {bundle}/run {link}"'}
    for name, text in files.items():
        (folder / name).write_text(text)
    bundle = build(load_controller(folder / "c.toml"), board.spec.profile)
    board.deploy(bundle)
    return bundle


@pytest.mark.parametrize("kind", ["local", "emulated", "ssh"])
def test_what_a_program_writes_reaches_no_other_launch(boards, kind, tmp_path):
    board, said = boards[kind], []
    bundle = deployed(board, tmp_path / "c")
    for flight in range(2):
        with ExitStack() as flying:
            for uav in (1, 2):
                log = tmp_path / f"{flight}-{uav}.log"
                flying.enter_context(board.launch(bundle, uav, {}, log))
                wait_until(lambda log=log: log.read_text().endswith("done\n"))
                said.append(log.read_text().splitlines())
        assert not any(Path(folder).exists() for folder, *_ in said)

    assert len({folder for folder, *_ in said}) == 4
    for _, *contents, listing, _ in said:
        assert contents == ["1", "2", "3"]
        assert "new" not in listing.split()
    assert Bundle.open(bundle.folder) == bundle
    assert board.holds(bundle.hash)


def test_a_board_that_cannot_hold_the_copy_is_blamed(boards, tmp_path):
    board = boards["ssh"]
    bundle, launches = deployed(board, tmp_path / "c"), Path(board.login.launches)
    launches.mkdir(parents=True, exist_ok=True)
    launches.rmdir()
    launches.touch()
    with (
        pytest.raises(BoardError, match=r"cannot copy the bundle.*A file is in the way"),
        board.launch(bundle, 1, {}, tmp_path / "log"),
    ):
        pass
    launches.unlink()


def test_the_next_run_removes_what_a_power_cut_left(boards):
    board = boards["ssh"]
    (left := Path(board.login.launches, "earlier")).mkdir(parents=True)
    board.unlock()
    board.lock("the next run")
    assert not left.exists()
