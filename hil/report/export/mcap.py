"""A record as MCAP with JSON messages, the encoding that Foxglove and PlotJuggler share."""

import heapq
import json
import math
from collections.abc import Iterator
from typing import Any, BinaryIO

from mcap.writer import Writer

from hil.record import Record, layout
from hil.record.record import Rows
from hil.report.text import printable

_Message = tuple[float, str, str, dict[str, Any]]
"""Flight time, topic, schema, and content."""

_NUMBER = {"type": "number"}
_TEXT = {"type": "string"}
_INFO, _ERROR = 2, 4  # Foxglove's log levels


def _object(*numbers: str, **others: dict[str, Any]) -> dict[str, Any]:
    return {"type": "object", "properties": dict.fromkeys(numbers, _NUMBER) | others}


_VECTOR = _object("x", "y", "z")
_STAMP = _object(sec={"type": "integer"}, nsec={"type": "integer"}) | {"title": "time"}
_SCHEMAS = {
    "foxglove.PoseInFrame": _object(
        timestamp=_STAMP,
        frame_id=_TEXT,
        pose=_object(position=_VECTOR, orientation=_object("x", "y", "z", "w")),
    ),
    "foxglove.Log": _object(
        "level", "line", timestamp=_STAMP, message=_TEXT, name=_TEXT, file=_TEXT
    ),
    "hil.Motion": _object("speed_mps", velocity_mps=_VECTOR, rates_radps=_VECTOR),
    "hil.Goal": _object(position_m=_VECTOR),
    "hil.Tick": _object(*layout.TICK.names or ()),
    "hil.Setpoint": _object(*layout.SETPOINT.names or ()),
}
_TABLES = (("Tick", Record.tick_pieces), ("Setpoint", Record.setpoint_pieces))


def write_mcap(record: Record, file: BinaryIO) -> None:
    """Messages are in order of time, and the release is at the moment that the flight started."""
    writer = Writer(file)
    writer.start(library="rvc-hil")
    schemas = {
        name: writer.register_schema(name, "jsonschema", json.dumps(schema).encode())
        for name, schema in _SCHEMAS.items()
    }
    channels: dict[str, int] = {}
    release_ns = round(record.info.started.timestamp() * 1e3) * 10**6
    ticks = (
        _rows(pieces(record, uav.uav), f"/uav_{uav.uav}/{name.lower()}", f"hil.{name}")
        for uav in record.info.uavs
        for name, pieces in _TABLES
    )
    streams = (_states(record), _goals(record), _events(record), *ticks)
    for time_s, topic, schema, content in heapq.merge(*streams, key=lambda message: message[0]):
        if topic not in channels:
            channels[topic] = writer.register_channel(topic, "json", schemas[schema])
        time_ns = release_ns + round(time_s * 1e9)
        if schema.startswith("foxglove."):
            content["timestamp"] = {"sec": time_ns // 10**9, "nsec": time_ns % 10**9}
        writer.add_message(channels[topic], time_ns, json.dumps(content).encode(), time_ns)
    described = (record.folder / layout.INFO).read_bytes()
    writer.add_attachment(release_ns, release_ns, layout.INFO, "application/json", described)
    writer.finish()  # type: ignore[no-untyped-call]


def _finite(names: Any, values: Any) -> dict[str, float]:
    """JSON has no NaN, so what was not measured is left out."""
    return {name: v for name, v in zip(names, map(float, values), strict=True) if math.isfinite(v)}


def _states(record: Record) -> Iterator[_Message]:
    topics = ["/" + record.body_name(body).replace(" ", "_") for body in range(record.bodies)]
    for first, states in record.trajectory_pieces():
        for sample, row in enumerate(states, first):
            time_s = sample * layout.SAMPLE_PERIOD_S
            for topic, (position, velocity, attitude, rates) in zip(
                topics, row.tolist(), strict=True
            ):
                pose = {
                    "position": _finite("xyz", position),
                    "orientation": _finite("wxyz", attitude),
                }
                motion = {
                    "velocity_mps": _finite("xyz", velocity),
                    "rates_radps": _finite("xyz", rates),
                    **_finite(["speed_mps"], [math.hypot(*velocity)]),
                }
                placed = {"frame_id": "world", "pose": pose}
                yield time_s, f"{topic}/pose", "foxglove.PoseInFrame", placed
                yield time_s, f"{topic}/motion", "hil.Motion", motion


def _rows(pieces: Iterator[Rows], topic: str, schema: str) -> Iterator[_Message]:
    """Reads a little at a time, since every vehicle's files are open at once."""
    for rows in pieces:
        for row in rows:
            values = row.item()
            yield values[0], topic, schema, _finite(rows.dtype.names, values)


def _goals(record: Record) -> Iterator[_Message]:
    for time_s, uav, position in record.goals().tolist():
        yield time_s, f"/uav_{uav}/goal", "hil.Goal", {"position_m": _finite("xyz", position)}


def _events(record: Record) -> Iterator[_Message]:
    info = record.info
    lines: list[tuple[float | None, int, str, str]]
    lines = [(e.time_s, _INFO, e.kind, e.message) for e in info.events]
    lines += [(f.time_s, _ERROR, f.kind, f.message) for f in info.faults]
    lines += [(c.time_s, _ERROR, c.name, c.detail) for c in info.checks if c.outcome == "fail"]
    for time_s, level, name, message in sorted(lines, key=lambda line: line[0] or 0.0):
        content = {"level": level, "name": name, "message": printable(message)}
        yield time_s or 0.0, "/events", "foxglove.Log", content | {"file": "", "line": 0}
