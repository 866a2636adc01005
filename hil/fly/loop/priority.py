"""Real-time priority for the rig's own thread."""

import gc
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

_RIG_PRIORITY, _FAVOUR = 90, 5
_SWITCH_INTERVAL_S = 0.0001


@contextmanager
def realtime_priority(goes_first: bool = True) -> Iterator[str]:
    """Gives the policy obtained. `goes_first` puts this thread ahead of all ordinary work, if
    allowed. Many rigs that did so could starve their own programs, so they get a larger share."""
    with ExitStack() as restore:
        if gc.isenabled():
            gc.disable()
            restore.callback(gc.enable)
        restore.callback(sys.setswitchinterval, sys.getswitchinterval())
        sys.setswitchinterval(_SWITCH_INTERVAL_S)  # SSH's threads must hand back at once
        before = os.sched_getscheduler(0), os.sched_getparam(0)
        with suppress(PermissionError):
            if goes_first:
                os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(_RIG_PRIORITY))
                restore.callback(os.sched_setscheduler, 0, *before)
            else:
                niceness = os.getpriority(os.PRIO_PROCESS, 0)
                os.setpriority(os.PRIO_PROCESS, 0, niceness - _FAVOUR)
                restore.callback(os.setpriority, os.PRIO_PROCESS, 0, niceness)
        yield "SCHED_FIFO" if os.sched_getscheduler(0) == os.SCHED_FIFO else "SCHED_OTHER"
