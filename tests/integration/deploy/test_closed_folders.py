"""Each reason why a board cannot write its lock or its bundles gets its own remedy."""

import shlex
import subprocess
from contextlib import contextmanager

import pytest

from hil.config.bench import load_bench
from hil.config.scenario import load_scenario
from hil.deploy import open_bench
from hil.doctor import examine
from hil.errors import BoardError
from tests.lab.benches import board_on, sshd

FULL = "mount -t tmpfs -o size=4k none {0} && head -c 4096 /dev/zero >{0}/filler"
READ_ONLY = "mount -t tmpfs -o ro none {0}"
CLOSED = "mount -t tmpfs -o mode=555 none {0}"


@contextmanager
def board_with(mounting, shell, folder):
    """Each of its sessions has mounts of its own, and then gives up root's powers."""
    if subprocess.run(["unshare", "-rm", "unshare", "-U", "true"], capture_output=True).returncode:
        pytest.skip("this system allows no user namespaces")
    tools = folder / "tools"
    tools.mkdir()
    if shell == "busybox":
        subprocess.run(["busybox", "--install", "-s", tools], check=True)
    elif shell == "bash":
        (tools / "sh").symlink_to("/bin/bash")
    session = f'{mounting} && PATH={tools}:$PATH exec /usr/bin/unshare -U sh -c "$0"'
    command = f'unshare -rm sh -c {shlex.quote(session)} "$SSH_ORIGINAL_COMMAND"'
    with sshd(folder / "sshd", [f"ForceCommand {command}"]) as server:
        yield server


@pytest.mark.parametrize("shell", ["sh", "bash", "busybox"])
@pytest.mark.parametrize(
    ("mounting", "message"),
    [
        (FULL, "No space left on device. Its disk is full. Free some space in /dev/shm"),
        (READ_ONLY, "Read-only file system. .*remount /dev/shm"),
        (CLOSED, "Permission denied. .*chmod 1777 /dev/shm"),
        # Here a claim could be filed, but those of other runs would go unseen.
        ("mount -t tmpfs -o mode=1333 none {0}", "Permission denied. .*chmod 1777 /dev/shm"),
    ],
)
def test_a_lock_that_cannot_be_kept_says_why(mounting, message, shell, tmp_path, log_in):
    with (
        board_with(mounting.format("/dev/shm"), shell, tmp_path) as server,
        pytest.raises(BoardError, match=f"cannot keep its lock in /dev/shm: {message}"),
    ):
        log_in(board_on(server))


def test_the_doctor_blames_the_lock_and_not_the_link(tmp_path, bench_of):
    with board_with(CLOSED.format("/dev/shm"), "sh", tmp_path) as server:
        (diagnosis,) = examine(load_bench(bench_of(board_on(server))), load_scenario("head-on"))
    (problem,) = [each for each in diagnosis.findings if each.level == "problem"]
    assert (problem.check, "chmod 1777" in problem.remedy) == ("lock", True)


@pytest.mark.parametrize("shell", ["sh", "busybox"])
@pytest.mark.parametrize(
    ("mounting", "message"),
    [
        (FULL, "Its disk is full"),
        (READ_ONLY, "mounted read-only"),
        (CLOSED, "no permission there. Make them the owner of"),
        ("touch {0}/hil", "A file is in the way of"),
    ],
)
def test_a_bundle_that_cannot_be_stored_says_why(
    mounting, message, shell, tmp_path, repeater, bench_of
):
    disk = tmp_path / "disk"
    disk.mkdir()
    with board_with(mounting.format(disk), shell, tmp_path) as server:
        bench = load_bench(bench_of(board_on(server, folder=f"{disk}/hil")))
        with open_bench(bench) as session, pytest.raises(BoardError, match=message):
            session.boards[0].deploy(repeater)
        (diagnosis,) = examine(bench, load_scenario("head-on"))
    assert [each.check for each in diagnosis.findings if each.level == "problem"] == ["disk"]


def test_a_lock_whose_shell_dies_is_not_put_down_to_the_disk(fake_board, log_in):
    fake_board.command("date", "kill -KILL $(ps -o pid= --sid $(ps -o sid= $$))")
    with pytest.raises(BoardError, match="the shell that takes its lock ended"):
        log_in(board_on(fake_board.server))
