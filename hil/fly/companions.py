"""All of a flight's companions, which begin each tick together."""

from collections.abc import Sequence

from hil import native
from hil.fly.companion import Companion
from hil.fly.simulation import News

_NO_NEWS = News()


class Companions(tuple[Companion, ...]):
    def __init__(self, each: Sequence[Companion]) -> None:
        self.native = native.ffi.new("companion *[]", [companion.native for companion in each])
        self._due = native.ffi.new("int[]", len(each))

    @property
    def any_is_gone(self) -> bool:
        return bool(native.lib.companions_gone(self.native, len(self)))

    def run_fcus(self, news: dict[int, News]) -> list[Companion]:
        """After the world's tick. Gives those whose FCU has sent a heartbeat."""
        for index in news:
            self[index].native.has_news = True
        if not (count := native.lib.companions_begin_tick(self.native, len(self), self._due)):
            return []
        due = self._due[0:count]
        return [self[index] for index in due if self[index].run_fcu(news.get(index, _NO_NEWS))]
