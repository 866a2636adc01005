"""Uploads: whole or not at all, once only, and pruned."""

import random
import shutil

import paramiko
import pytest

from hil.config.bench import load_bench
from hil.deploy import open_bench
from hil.deploy.boards.bundle_store import KEPT_BUNDLES
from hil.deploy.ssh import connection
from hil.errors import BoardError
from tests.lab.benches import board_on
from tests.lab.leftovers import processes_naming, wait_until
from tests.lab.scripted import scripted_bundle

SIZE = 1_000_000


@pytest.fixture(scope="module")
def bundle(tmp_path_factory):
    folder = tmp_path_factory.mktemp("large")
    (folder / "it's a table.bin").write_bytes(random.Random(0).randbytes(SIZE))
    (folder / "tool").write_text("#!/bin/sh\n")
    (folder / "tool").chmod(0o755)
    return scripted_bundle(folder, "true")


def stored(server):
    return sorted(path.name for path in server.folder.glob(".cache/hil/bundles/*"))


def test_a_bundle_that_the_board_has_is_not_sent_again(relay, bundle, bench_of):
    for _ in range(2):
        with open_bench(load_bench(bench_of(relay.board()))) as session:
            session.boards[0].deploy(bundle)
    assert SIZE < relay.uploaded_bytes < 1.2 * SIZE


def test_any_damage_to_a_bundle_is_noticed_and_repaired(server, bundle, bench_of):
    folder = server.folder / ".cache/hil/bundles" / bundle.hash
    damages = [
        lambda: (folder / "it's a table.bin").write_bytes(bytes(SIZE)),
        lambda: (folder / "run.sh").unlink(),
        lambda: (folder / "tool").chmod(0o644),
        lambda: (folder / "libm.so.6").write_text("a stray library"),
        lambda: (folder / "manifest.json").write_text("{}\n"),
        lambda: shutil.rmtree(folder),
    ]
    with open_bench(load_bench(bench_of(board_on(server)))) as session:
        (board,) = session.boards
        for damage in damages:
            board.deploy(bundle)
            assert board.holds(bundle.hash)
            damage()
            assert not board.holds(bundle.hash)


def test_the_bundles_unused_for_longest_are_pruned(server, tmp_path, bench_of):
    bundles = [scripted_bundle(tmp_path / f"c{n}", f"exit {n}") for n in range(KEPT_BUNDLES + 1)]
    bench = load_bench(bench_of(board_on(server)))
    with open_bench(bench) as session:
        for each in (*bundles[:-1], bundles[0]):
            session.boards[0].deploy(each)
    (server.folder / ".cache/hil/bundles/notes").mkdir()
    with open_bench(bench) as session:
        assert session.boards[0].last_deployed() == bundles[0].hash
        session.boards[0].deploy(bundles[-1])
    assert stored(server) == sorted(["notes", bundles[0].hash, *(b.hash for b in bundles[2:])])


@pytest.mark.parametrize(
    ("fault", "message"), [("cut", "the SSH connection dropped"), ("freeze", "SSH went silent")]
)
def test_an_upload_that_is_cut_off_leaves_nothing(
    fault, message, server, relay, bundle, bench_of, monkeypatch
):
    with open_bench(load_bench(bench_of(relay.board()))) as session:
        (board,) = session.boards
        relay.after_upload_of(SIZE // 2, getattr(relay, fault))
        with monkeypatch.context() as hurry:
            hurry.setattr(connection, "ANSWER_S", 3)
            with pytest.raises(BoardError, match=f"{message} while the rig uploaded a bundle"):
                board.deploy(bundle)
        wait_until(lambda: not stored(server) and not processes_naming(server.folder / ".cache"), 5)
        assert "was connected again" in session.recover()[0]
        board.deploy(bundle)
        assert stored(server) == [bundle.hash]


def test_a_channel_that_cannot_be_closed_hides_no_cause(relay, bundle, bench_of, monkeypatch):
    def on_a_dead_socket(channel):
        raise EOFError

    with open_bench(load_bench(bench_of(relay.board()))) as session:
        relay.after_upload_of(SIZE // 2, relay.cut)
        with monkeypatch.context() as race:
            race.setattr(paramiko.Channel, "close", on_a_dead_socket)
            with pytest.raises(BoardError, match="the SSH connection dropped"):
                session.boards[0].deploy(bundle)


@pytest.mark.parametrize(
    ("tar", "message"),
    [
        ('"$real" "$@" --exclude "*.bin"; head -c 1 /dev/zero >/dev/full', "Its disk is full"),
        ('"$real" "$@"; echo rot >>"$4/run.sh"', "reads back wrongly after its upload"),
    ],
)
def test_a_bad_disk_is_the_boards_error(tar, message, fake_board, bundle, bench_of):
    fake_board.command("tar", f"real={shutil.which('tar')}\n{tar}")
    with open_bench(load_bench(bench_of(board_on(fake_board.server)))) as session:
        with pytest.raises(BoardError, match=message):
            session.boards[0].deploy(bundle)
        assert stored(fake_board.server) == []
        (fake_board.root / "commands/tar").unlink()
        session.boards[0].deploy(bundle)
        assert stored(fake_board.server) == [bundle.hash]


def test_a_bundle_that_cannot_run_there_is_not_sent(fake_board, repeater, bench_of):
    bench = load_bench(bench_of(board_on(fake_board.server)))
    fake_board.command("getconf", "echo glibc 2.1")
    with open_bench(bench) as session, pytest.raises(BoardError, match=r"has glibc 2\.1, and the"):
        session.boards[0].deploy(repeater)
    fake_board.command("getconf", "false")
    with open_bench(bench) as session, pytest.raises(BoardError, match=r"no glibc.*statically"):
        session.boards[0].deploy(repeater)
    fake_board.userland("armhf")
    with open_bench(bench) as session, pytest.raises(BoardError, match=r"armhf system.*64-bit"):
        session.boards[0].deploy(repeater)
    assert stored(fake_board.server) == []
