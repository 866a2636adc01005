"""One controller's radio link in flight. The rig's own frames on it go into the vehicle's tlog."""

from collections.abc import Iterator

from hil.deploy import Radio
from hil.fly.links.broadcasts import Broadcasts
from hil.fly.links.fcu_link import FcuLink
from hil.mavlink.frames import Parser, datagrams, mavlink
from hil.record.radio import RadioInfo

RADIO_TIMEOUT_S = 3.0
"""How long after it was heard on its FCU link a controller must have spoken on its radio."""

_OBEYED = (mavlink.MAV_RESULT_ACCEPTED, mavlink.MAV_RESULT_IN_PROGRESS)


class RadioLink:
    def __init__(
        self, radio: Radio, uav: int, broadcasts: Broadcasts, log: FcuLink, is_mavlink: bool
    ) -> None:
        self._radio, self._index, self._broadcasts, self._log = radio, uav - 1, broadcasts, log
        self._refusals: dict[str, None] = {}
        self._prepared: list[bytes] = []
        self.was_heard = False
        self.is_mavlink = is_mavlink
        """Or else it has a protocol of its own: it says no hello, and gets nothing of the rig's."""
        self.is_on_the_air = not is_mavlink
        """Until then the controller only says hello, and is not relayed."""
        self.unanswered_orders = 0
        self.listen_port = radio.listen_port
        if self.listen_port:
            broadcasts.tune_in(self._index)

    @property
    def owes_a_hello(self) -> bool:
        return self.is_mavlink and not self.was_heard

    def fileno(self) -> int:
        return self._radio.fileno()

    def prepare(self, frames: list[bytes], now_ms: int, log_ms: int) -> None:
        """The rig's own frames, and then what has come from the others, each as it was sent."""
        relayed = self._broadcasts.post.collect(self._index, now_ms)
        if self.was_heard or self.listen_port:
            self._log.record(frames, log_ms)
            self._prepared = datagrams(frames) + relayed

    def send_prepared(self) -> None:
        prepared, self._prepared = self._prepared, []
        self._radio.send(prepared)

    def read(self, sent_ms: float, log_ms: int) -> None:
        """Hands on what the controller has broadcast, as sent at `sent_ms`."""
        received = self._radio.receive()
        if received and not self.was_heard:
            self.was_heard = True
            self._broadcasts.tune_in(self._index)
        for datagram in received if self.is_on_the_air else ():
            self._broadcasts.add(self._index, sent_ms, datagram)
            if self.unanswered_orders:
                self._note_answers(datagram, log_ms)

    def discard(self) -> None:
        self._radio.receive()

    def info(self) -> RadioInfo:
        return self._broadcasts.info(self._index, self.was_heard)

    def notes(self) -> Iterator[str]:
        """A clause each."""
        yield from self._refusals
        yield from self._radio.losses()

    def _note_answers(self, datagram: bytes, log_ms: int) -> None:
        for frame in Parser().feed(datagram):
            if frame.id == mavlink.MAVLINK_MSG_ID_COMMAND_ACK:
                self.unanswered_orders = max(self.unanswered_orders - 1, 0)
                self._log.record([frame.raw], log_ms)
                command, result = frame.fields()[:2]
                if result not in _OBEYED:
                    what, how = _name("MAV_CMD", command), _name("MAV_RESULT", result)
                    self._refusals[f"answered its operator's {what} with {how}"] = None


def _name(enum: str, value: int) -> str:
    known = mavlink.enums[enum].get(value)
    return str(known.name if known else value)
