"""Before the first state: who is on each link, and how fast the idle link is."""

import time
from collections.abc import Callable, Mapping, Sequence
from functools import partial

from hil.fly.links.poller import Poller
from hil.fly.links.radio_link import RADIO_TIMEOUT_S
from hil.fly.loop.companion import Companion, links_of, radios_of
from hil.mavlink.frames import Frame
from hil.mavlink.messages import HEARTBEAT, TIMESYNC, read_timesync

START_TIMEOUT_S = 20.0
_ROUND_TRIPS = 20
_ROUND_TRIP_TIMEOUT_S = 1.0
_POLL_MS = 50


def handshake(companions: Sequence[Companion]) -> None:
    """Leaves a fault on each companion whose controller sends no heartbeat."""
    greetings = {each: [each.fcu.heartbeat()] for each in companions if each.info.listen_port}
    silent = _await(links_of(companions), _is_heartbeat, START_TIMEOUT_S, greetings)
    for companion in silent:
        companion.time_out(f"HEARTBEAT within {START_TIMEOUT_S:g} s of its launch")
    if not any(companion.fault for companion in companions):
        _await_hellos(companions)
    if any(companion.fault for companion in companions):
        return
    for companion in companions:
        companion.send([companion.fcu.heartbeat()])
    silent = answer_requests(companions, token=1)
    for companion in companions:
        if companion not in silent:
            _time_round_trips(companion)


def answer_requests(companions: Sequence[Companion], token: int) -> list[Companion]:
    """Answers all that controllers ask before they answer a TIMESYNC. Gives those that don't."""
    for companion in companions:
        companion.send([companion.fcu.timesync_request(token)])
    return _await(links_of(companions), partial(answers, token=token), _ROUND_TRIP_TIMEOUT_S)


def _await_hellos(companions: Sequence[Companion]) -> None:
    """The rig learns from a controller's first datagram where its radio is."""
    poller, deadline_s = radios_of(companions), time.monotonic() + RADIO_TIMEOUT_S
    is_overdue = False
    while any(each.owes_a_hello for each in companions) and not is_overdue:
        is_overdue = time.monotonic() > deadline_s  # A rig that was stopped still looks once more.
        for companion in poller.ready(_POLL_MS):
            companion.read_radio(companion.now_ms)
    for companion in companions:
        if companion.owes_a_hello:
            companion.give_up_on_its_radio()


def _time_round_trips(companion: Companion) -> None:
    poller = links_of([companion])
    for token in range(2, 2 + _ROUND_TRIPS):
        request = companion.prepare([companion.fcu.timesync_request(token)])
        sent_s = time.monotonic()
        companion.link.send(request)
        if _await(poller, partial(answers, token=token), _ROUND_TRIP_TIMEOUT_S) or companion.fault:
            return
        companion.round_trips_us.append(round(1e6 * (time.monotonic() - sent_s), 1))


def _await(
    poller: Poller[Companion],
    wanted: Callable[[Frame], bool],
    timeout_s: float,
    greetings: Mapping[Companion, list[bytes]] | None = None,
) -> list[Companion]:
    """Answers requests until each has sent a wanted frame. Gives those that did not.

    `greetings` are repeated to those that wait to be spoken to, and may not be listening yet.
    """
    silent = list(poller.owners.values())
    deadline_s = time.monotonic() + timeout_s
    next_poll_s = time.monotonic() + _POLL_MS / 1000
    while silent and time.monotonic() < deadline_s:
        for companion in poller.ready(_POLL_MS):
            companion.read()
            for frame in companion.handle_inbox(time.monotonic(), companion.now_ms):
                if wanted(frame) and companion in silent:
                    silent.remove(companion)
            if companion.replies:
                companion.send([])
        if time.monotonic() > next_poll_s:
            next_poll_s += _POLL_MS / 1000
            for companion in silent:
                if greetings and companion in greetings and not companion.was_heard:
                    companion.send(greetings[companion])
            silent = [
                companion for companion in silent if not (companion.fault or companion.has_ended())
            ]
    return [companion for companion in silent if not companion.fault]


def _is_heartbeat(frame: Frame) -> bool:
    return frame.id == HEARTBEAT


def answers(frame: Frame, token: int) -> bool:
    return frame.id == TIMESYNC and read_timesync(frame).token == token
