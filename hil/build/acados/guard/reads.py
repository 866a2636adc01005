"""Notes what is read back before generation. Such a value may act through another one."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .options import Option


class Reads:
    def __init__(self) -> None:
        self._owners: dict[tuple[int, str], Any] = {}  # kept, so that no id is used twice
        self._thread = threading.local()

    def __contains__(self, option: Option) -> bool:
        return (id(option.owner), option.name) in self._owners

    def watch(self, kind: Any) -> None:
        def get(owner: Any, name: str) -> Any:
            if not self.is_acados_at_work:
                self._owners[id(owner), name] = owner
            return object.__getattribute__(owner, name)

        kind.__getattribute__ = get

    @property
    def is_acados_at_work(self) -> bool:
        return bool(getattr(self._thread, "at_work", False))

    @contextmanager
    def acados_at_work(self) -> Iterator[None]:
        """It reads everything, used or not."""
        before, self._thread.at_work = self.is_acados_at_work, True
        try:
            yield
        finally:
            self._thread.at_work = before
