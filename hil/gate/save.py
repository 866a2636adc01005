"""Saves the present build as a baseline."""

import hashlib
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from hil.build.instruction_counter import why_not_counted
from hil.config.board import BoardSpec
from hil.config.scenario import Scenario, as_scenario
from hil.deploy import Board
from hil.errors import BuildError, HilError, InputError
from hil.gate import baseline
from hil.gate.baseline import DEFAULT_STORE, Baseline, BaselineBoard, BaselineInfo
from hil.gate.scope import require_replayable
from hil.gate.stream import UAV, shortened
from hil.record import Record, radio
from hil.rig import Rig

MIN_TICKS = 100
MAX_TICKS = 1000

_ROUNDING_S = 0.0001


def save_baseline(
    rig: Rig,
    name: str,
    store: str | Path = DEFAULT_STORE,
    scenario: str | Path | Scenario = "apcx-10",
    seed: int = 0,
) -> Baseline:
    """Flies in lockstep, and keeps the first vehicle's inputs with each board's bundle."""
    flown = as_scenario(scenario)
    require_replayable(rig.controller, flown)
    folder = baseline.folder_for(name, store)
    baseline.check_replaceable(folder)
    if reason := next(filter(None, map(why_not_gated, rig.bench.boards)), None):
        raise HilError(f"No baseline was saved: {reason}")
    record = rig.fly(scenario, seed=seed).record
    flight = record.info
    for fault in flight.faults:
        error = BuildError if fault.is_controllers else HilError
        raise error(f"No baseline was saved: {fault.message} The record is {record.folder}.")
    warm_up, ticks = _span(record)
    tlog = shortened(b"".join(record.tlog_pieces(UAV)), warm_up + ticks)
    broadcasts = _broadcasts_heard(record, warm_up + ticks)
    # Defaults travel in each bundle, so that a change to one is gated like any other change.
    defaults = rig.controller.settings.keys() - flight.scenario.controller.keys()
    settings = flight.uavs[UAV - 1].settings
    boards = boards_of(rig)
    bundles = [rig.bundle_for(board.spec) for board in boards]
    info = BaselineInfo(
        saved=flight.started,
        provenance=flight.provenance,
        controller=flight.controller,
        bench=flight.bench,
        boards=tuple(
            BaselineBoard(**board.facts().model_dump(), bundle=bundle.hash)
            for board, bundle in zip(boards, bundles, strict=True)
        ),
        scenario=flight.scenario.name,
        seed=seed,
        flight_outcome=flight.outcome,
        settings={key: text for key, text in settings.items() if key not in defaults},
        warm_up=warm_up,
        ticks=ticks,
        inputs_sha256=hashlib.sha256(tlog).hexdigest(),
        broadcasts_sha256=hashlib.sha256(broadcasts).hexdigest() if broadcasts else None,
    )
    return baseline.write(folder, info, tlog, set(bundles), broadcasts)


def boards_of(rig: Rig) -> list[Board]:
    return list(rig.session.boards) or [rig.session.stand_in]


def why_not_gated(spec: BoardSpec) -> str:
    """Empty for a board on which two builds can be compared."""
    if spec.kind != "emulated" or not (why := why_not_counted()):
        return ""
    return (
        f'board "{spec.name}" counts no instructions, as {why}. Save and gate with --bench local, '
        "or put a qemu-aarch64 that has plugins first in PATH."
    )


def _answered_s(record: Record) -> NDArray[np.float64]:
    """The times of the states that got a command. Any other is replayed with the next of them."""
    ticks = record.ticks(UAV)
    return np.asarray(ticks["time_s"][~np.isnan(ticks["latency_us"])])


def _broadcasts_heard(record: Record, ticks: int) -> bytes:
    """What reached the vehicle from other controllers, each with its tick's index for a time."""
    rows = record.relayed()
    rows = rows[(rows["listener"] == UAV) & (rows["fate"] == radio.Fate.DELIVERED)]
    sent = {sender: record.broadcasts(sender) for sender in set(rows["sender"].tolist())}
    indices = np.searchsorted(_answered_s(record), rows["arrival_s"] - _ROUNDING_S).tolist()
    return b"".join(
        radio.packed(index, sent[int(row["sender"])][row["number"]][1])
        for index, row in zip(indices, rows, strict=True)
        if index < ticks
    )


def _span(record: Record) -> tuple[int, int]:
    """The ticks of the hold, and those of the flight without the easy hover at its end."""
    times_s = _answered_s(record)
    flown = int((times_s >= 0).sum())
    if flown < MIN_TICKS:
        raise InputError(
            f'scenario "{record.info.scenario.name}": gave {flown} ticks, and a baseline needs '
            f"{MIN_TICKS}. Choose a longer one."
        )
    settled_s = record.info.simulated_s - record.info.scenario.settle_s
    busy = int(((times_s >= 0) & (times_s < settled_s)).sum())
    return len(times_s) - flown, min(max(busy, MIN_TICKS), MAX_TICKS)
