"""A failed run in which every text that a user or a controller supplies is markup."""

from hil.accept.results import Case
from hil.record import Event, Fault
from hil.report import write_reports
from tests.synthetic import made_up
from tests.synthetic.made_up import HOSTILE


def hostile_run(folder):
    record = made_up.flight(
        folder / "flights" / "a\\b\nc",
        name=HOSTILE,
        board=made_up.facts(HOSTILE, model=HOSTILE, stand_in_reasons=(HOSTILE,)),
        command=f"hil fly '{HOSTILE}'\n```\n# heading",
        output=f"{HOSTILE}\n\x1b[31mred\x1b[0m \x00\x07 \ufffe \u202e".encode() + b"\xff\n",
        faults=[Fault(kind="died", message=HOSTILE, uav=1, time_s=5, exit_status=-11)],
        events=[Event(kind="statustext", message=f"{HOSTILE}\x00", uav=1)],
    )
    tests = [
        Case(name=f"a.py::{HOSTILE}", outcome="error", message=f"{HOSTILE}\x00\ufffe"),
        Case(name=f"b.py::{HOSTILE}", outcome="skipped", message=HOSTILE),
    ]
    texts = {"reason": HOSTILE, "bench": HOSTILE, "controller": HOSTILE, "notes": [HOSTILE]}
    write_reports(made_up.run(folder, "no-go", [record], tests=tests, **texts))
    return folder
