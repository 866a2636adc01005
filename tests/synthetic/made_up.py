"""Records of flights that nobody flew, so that a test may choose every figure in them."""

from datetime import UTC, datetime

import numpy as np

from hil.accept.results import Case, Results
from hil.checks import judge
from hil.config.scenario import Scenario
from hil.config.timing_budget import TimingBudget
from hil.gate.result import BoardComparison, Change, GateResult, GateRun
from hil.record import BoardInfo, Check, FlightInfo, Record, UavInfo, layout, stored
from hil.record.board_facts import BoardFacts, Scheduling
from hil.record.earlier import setpoints_in
from hil.record.provenance import Provenance

STARTED = datetime(2026, 5, 4, 9, 30, tzinfo=UTC)
PROVENANCE = Provenance(commit="c0ffee" * 6 + "c0de", dirty=True, tools={"python": "3.11.7"})
BUNDLE = "ab" * 32
HOSTILE = """</script><img src=x onerror=alert(1)>]]>|`*[a](b)*{{7*7}}$x$ "é" &amp;"""
CROSSING_S = 1.505
"""Between two samples."""


def facts(name="vim3-1", **changes):
    known = {
        "kind": "ssh",
        "profile": "khadas-vim3",
        "arch": "aarch64",
        "link": "serial",
        "baud": 921_600,
        "identity": "machine-1",
        "stand_in_reasons": (),
        "model": "Khadas VIM3",
        "kernel": "6.1.0-rt",
        "governor": "performance",
        "temperature_c": 48.0,
    }
    return BoardFacts(name=name, **known | changes)


def flight(folder, *, count=2, gap_m=1.0, duration_s=5, name="swap", board=None, **more):
    """Vehicles swap sides in lanes `gap_m` apart. Of three or more, the last is 0.1 m nearer.

    `ticks` may change the rows of uav 1, and `output` is its log. Other keys go in flight.json.
    """
    change_ticks, output = more.pop("ticks", None), more.pop("output", b"")
    crossing_s = more.pop("crossing_s", CROSSING_S)
    board = board or facts()
    folder.mkdir(parents=True)
    times_s = np.arange(round(duration_s * 100) + 1) / 100
    phase = np.clip((times_s - crossing_s) / 1.5, -1, 1) * np.pi / 2
    sides = np.where(np.arange(count) % 2, -1, 1)
    lanes_m = np.arange(count) * float(gap_m)
    lanes_m[-1] -= 0.1 * (count > 2)
    states = np.zeros((len(times_s), count), layout.STATE)
    states["position_m"][..., 0] = np.outer(5 * np.sin(phase), sides)
    states["position_m"][..., 1:] = np.column_stack([lanes_m, np.full(count, 10)])
    states["velocity_mps"][..., 0] = np.outer(5 * np.cos(phase) * np.pi / 3, sides)
    states["attitude"][..., 0] = 1
    states.tofile(folder / layout.TRAJECTORY)
    starts, ends = states["position_m"][[0, -1]].tolist()
    placed = [{"start": start, "goal": end} for start, end in zip(starts, ends, strict=True)]
    scenario = Scenario(name=name, uav=placed, duration_s=duration_s)
    goals = [(0, number, end) for number, end in enumerate(ends, 1)]
    np.array(goals, layout.GOAL).tofile(folder / layout.GOALS)
    for uav in range(1, count + 1):
        rows = _ticks(uav, times_s, crossing_s)
        if uav == 1 and change_ticks:
            change_ticks(rows)
        rows.tofile(layout.ticks_file(folder, uav))
        setpoints_in(rows, scenario).tofile(layout.setpoints_file(folder, uav))
    layout.log_file(folder, 1).write_bytes(output)

    described = {
        "scenario": scenario,
        "seed": 0,
        "clock": "realtime",
        "bench": "lab",
        "controller": "rvc-nmpc",
        "command": f"hil fly swap --seed {more.get('seed', 0)}",
        "started": STARTED,
        "provenance": PROVENANCE,
        "uavs": [_uav(number, board) for number in range(1, count + 1)],
        "boards": {board.name: BoardInfo(before=board, after=board)},
        "finished": True,
        "simulated_s": duration_s,
    }
    stored.save(FlightInfo(**described | more), folder / layout.INFO)
    record = Record.open(folder)
    return judge(record).record if record.info.finished else record


def _ticks(uav, times_s, crossing_s):
    noise = np.random.default_rng(uav).random(len(times_s))
    rows = np.full(len(times_s), np.nan, layout.TICK)
    rows["time_s"] = rows["sent_s"] = times_s
    for column in ("lateness_us", "rig_stall_us", "resent", "pitch_rate_radps", "yaw_rate_radps"):
        rows[column] = 0
    rows["latency_us"] = 900 + 300 * noise
    rows["type_mask"], rows["target_system"] = 128, uav
    rows["roll_rate_radps"], rows["thrust"] = noise - 0.5, 0.3 + 0.1 * noise
    rows["active_constraints"] = (times_s > crossing_s - 1) & (times_s < crossing_s)
    return rows


def _uav(number, board):
    return UavInfo(
        uav=number,
        board=board.name,
        kind=board.kind,
        on_bench=True,
        arch=board.arch,
        link=board.link,
        bundle=BUNDLE,
        contract=2,
        budget=TimingBudget(),
        settings={},
        scheduling=Scheduling(policy="SCHED_FIFO", priority=80, cpus=(5,), memory_locked=True),
    )


def run(folder, verdict, records, *, tests=(), **more):
    """An acceptance run with a test for each record, and then `tests`."""
    cases = [
        Case(
            name=f"tests/test_swap.py::test_swap[{index}]",
            outcome=record.info.outcome,
            message="" if record.info.outcome == "pass" else f"Fly it again: {record.info.command}",
            flights=(str(record.folder.relative_to(folder)),),
            checks=record.info.checks,
        )
        for index, record in enumerate(records)
    ]
    boards = {name: seen.before for r in records for name, seen in r.info.boards.items()}
    described = {
        "verdict": verdict,
        "reason": "The reason in one sentence.",
        "bench": "lab",
        "controller": "rvc-nmpc",
        "started": STARTED,
        "provenance": PROVENANCE,
        "boards": boards,
        "bundles": dict.fromkeys(boards, BUNDLE),
        "tests": (*cases, *tests),
    }
    folder.mkdir(exist_ok=True)
    Results(**described | more).save(folder)
    return folder


def gate(folder, changes):
    """A gate whose last of `changes`, in percent, is the present one. Over 3 is slower."""
    *history, present = (
        GateRun(
            started=STARTED.replace(day=day),
            provenance=PROVENANCE,
            outcome="fail" if change > 3 else "pass",
            boards=(_comparison(change),),
        )
        for day, change in enumerate(changes, 1)
    )
    check = Check.at_most("latency_median", changes[-1], 3, unit="%", board="vim3-1")
    result = GateResult(
        **dict(present),
        baseline="release",
        baseline_saved=STARTED,
        baseline_provenance=PROVENANCE,
        bench="lab",
        controller="rvc-nmpc",
        summary=f"The median tick changed by {changes[-1]:+}%",
        checks=(check,),
        history=history,
    )
    folder.mkdir(parents=True, exist_ok=True)
    stored.save(result, folder / "gate.json")
    return folder


def _comparison(change):
    figures = {"change": change, "low": change - 0.8, "high": change + 0.8, "limit": 3}
    headline = Change(
        measure="latency",
        statistic="median",
        unit="us",
        baseline=1000,
        candidate=1000 + 10 * change,
        change_unit="%",
        finding="slower" if change > 3 else "same",
        stage="solve",
        **figures,
    )
    bundles = {"baseline_bundle": "cd" * 32, "candidate_bundle": BUNDLE}
    return BoardComparison(
        board="vim3-1", kind="ssh", rounds=20, ticks=300, wall_s=30, changes=(headline,), **bundles
    )
