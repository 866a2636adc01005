"""Plays a stream through bundles on one board."""

import os
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, nullcontext
from pathlib import Path

from hil.build import Bundle
from hil.config.launch_settings import process_settings
from hil.deploy import Board
from hil.fly.loop.priority import realtime_priority
from hil.gate.player import Playback, Player, Unanswered
from hil.gate.stream import UAV, Stream, Tick

_LAST_OUTPUT_BYTES = 1000
_MAX_IDLE_SHARE = 0.1
# Work that one build does after its answer delays the other's. Only on the rig's own computer can
# that wait be taken out, so elsewhere a turn is long enough to leave it beyond the p95.
_TICKS_PER_TURN = {"local": 1, "ssh": 25, "emulated": 25}
# The second to see an input is about 1% faster, so the lead changes.
_TURNS_IN_LEAD = 7


def replay(board: Board, bundles: Sequence[Bundle], stream: Stream) -> list[Playback]:
    """Starts each bundle afresh. They must have been deployed."""
    spec = board.spec
    if spec.kind == "local":
        with _on_one_core():
            return _side_by_side(board, bundles, stream)
    shares_a_radio = spec.radio_port and all(bundle.has_radio for bundle in bundles)
    if spec.link == "udp" and not (spec.udp_port or shares_a_radio):  # each gets ports of its own
        return _side_by_side(board, bundles, stream)
    return [_side_by_side(board, [bundle], stream)[0] for bundle in bundles]


def polls_when_idle(board: Board, bundle: Bundle, stream: Stream) -> bool:
    """Whether a controller on a local board keeps the CPU busy while it has nothing to do."""
    with _started(board, [bundle], stream) as (player,):
        player.play(stream.ticks[0])
        return player.idle_cpu_share() > _MAX_IDLE_SHARE


def _side_by_side(board: Board, bundles: Sequence[Bundle], stream: Stream) -> list[Playback]:
    """They take turns, so that whatever slows the board slows them alike."""
    with _started(board, bundles, stream) as players:
        with realtime_priority() if board.spec.kind == "ssh" else nullcontext():
            _take_turns(players, stream.ticks, _TICKS_PER_TURN[board.spec.kind])
        return [player.finish(stream) for player in players]


@contextmanager
def _started(board: Board, bundles: Sequence[Bundle], stream: Stream) -> Iterator[list[Player]]:
    settings = stream.settings | _process_settings(board)
    with tempfile.TemporaryDirectory(prefix="hil-gate-") as scratch:
        logs = [Path(scratch, f"{index}.log") for index in range(len(bundles))]
        try:
            with ExitStack() as stack:
                queued_ns = stack.enter_context(_own_queue_clock())
                players = []
                for bundle, log in zip(bundles, logs, strict=True):
                    # A copy of a program keeps its place in memory, and one place may be several
                    # percent slower than another. Only what differs between rounds counts as noise.
                    running = stack.enter_context(
                        board.launch(bundle, UAV, _fitted(settings, bundle), log, shares_code=False)
                    )
                    players.append(Player(bundle, running, board.spec.kind, queued_ns))
                for player in players:
                    player.await_start()
                yield players
        except Unanswered as unanswered:
            log = logs[bundles.index(unanswered.bundle)]
            output = log.read_bytes()[-_LAST_OUTPUT_BYTES:].decode(errors="replace").strip()
            said = f". Its last output:\n{output}" if output else "."
            raise Unanswered(unanswered.bundle, f"{unanswered}{said}") from None


def _take_turns(players: list[Player], ticks: Sequence[Tick], ticks_per_turn: int) -> None:
    for turn, start in enumerate(range(0, len(ticks), ticks_per_turn)):
        for player in reversed(players) if turn // _TURNS_IN_LEAD % 2 else players:
            for tick in ticks[start : start + ticks_per_turn]:
                player.play(tick)


def _fitted(settings: dict[str, str], bundle: Bundle) -> dict[str, str]:
    """The baseline may be of a build with a radio, and this one not, or the other way round."""
    others = {key: text for key, text in settings.items() if key != "radio.rate_hz"}
    return others | ({"radio.rate_hz": "0"} if bundle.has_radio else {})


def _process_settings(board: Board) -> dict[str, str]:
    """A real board runs the controller as in flight, but always on one known core."""
    on_board, cores = board.spec.kind == "ssh", board.spec.profile.fast_cores or (0,)
    return process_settings(cores[-1] if on_board else None, realtime=on_board)


@contextmanager
def _on_one_core() -> Iterator[None]:
    """Cores differ in speed from moment to moment. The controllers inherit the rig's."""
    allowed = os.sched_getaffinity(0)
    current = int(Path("/proc/thread-self/stat").read_bytes().rpartition(b") ")[2].split()[36])
    os.sched_setaffinity(0, {current})
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)


@contextmanager
def _own_queue_clock() -> Iterator[Callable[[], int]]:
    """How long this thread has waited for a CPU, on a kernel that keeps count."""
    schedstat = Path("/proc/thread-self/schedstat")
    if not schedstat.exists():
        yield lambda: 0
        return
    with schedstat.open("rb") as file:
        yield lambda: int(os.pread(file.fileno(), 100, 0).split()[1])
