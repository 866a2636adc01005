"""A mission that is stored in the FCU, from QGroundControl's or Mission Planner's file."""

import functools
import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from hil.config.loading.cross_key_rules import Rule
from hil.config.loading.embedded import Embedded, read_by
from hil.config.loading.number_table import number_table
from hil.config.loading.reader import read_text
from hil.errors import InputError

# MAV_CMD
WAYPOINT, DO_JUMP = 16, 177
INSIDE_POLYGON, OUTSIDE_POLYGON, INSIDE_CIRCLE, OUTSIDE_CIRCLE = range(5001, 5005)
_OF_A_FENCE = range(5000, 5005)

_MAX_FILE_BYTES = 10_000_000
_MAX_ITEMS = 5000
_HEADING = "QGC WPL 110"
_COLUMNS = 12
_ABOVE_THE_SEA = 0  # MAV_FRAME_GLOBAL


class PlanItem(NamedTuple):
    """As MISSION_ITEM_INT has it. None is NaN, which leaves a value to the autopilot."""

    command: int
    frame: int
    params: tuple[float | None, ...]
    latitude_deg: float | None = None
    longitude_deg: float | None = None
    altitude_m: float | None = None
    autocontinue: bool = True


class Plan(Embedded):
    """Its text is in Mission Planner's form: home, the mission, and then the fence."""

    @property
    def home(self) -> PlanItem | None:
        home = _items_in(self.text)[0]
        return home if home.latitude_deg or home.longitude_deg else None

    @property
    def items(self) -> tuple[PlanItem, ...]:
        """A DO_JUMP counts them from 1."""
        return tuple(each for each in _items_in(self.text)[1:] if each.command not in _OF_A_FENCE)

    @property
    def fence(self) -> tuple[PlanItem, ...]:
        return tuple(each for each in _items_in(self.text) if each.command in _OF_A_FENCE)

    def conflicts(self) -> Rule:
        try:
            _items_in(self.text)
        except ValueError as error:
            yield str(error)


def read_plan(path: Path) -> str:
    text = read_text(path, "plan", _MAX_FILE_BYTES)
    try:
        items = _from_json(text) if text.lstrip().startswith("{") else _items_in(text)
        _items_in(text := "\n".join([_HEADING, *map(_line, range(len(items)), items), ""]))
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    return text


PlanFile = Annotated[Plan, read_by(read_plan, Plan)]


def _line(number: int, item: PlanItem) -> str:
    values = (*item.params, item.latitude_deg, item.longitude_deg, item.altitude_m)
    cells = ["nan" if value is None else f"{value:.10g}" for value in values]
    return " ".join([f"{number} 0 {item.frame} {item.command}", *cells, f"{item.autocontinue:d}"])


@functools.lru_cache(maxsize=256)
def _items_in(text: str) -> tuple[PlanItem, ...]:
    """Home comes first, and is at 0°, 0° if the file has none."""
    if "QGC WPL 1" not in " ".join(text[:1000].upper().split()):
        raise ValueError(
            "is no plan. Give QGroundControl's .plan, or Mission Planner's .waypoints, whose first "
            f"line is {_HEADING}."
        )
    if len(rows := number_table(text).rows) > _MAX_ITEMS:
        raise ValueError(f"has {len(rows):,} items, and may have {_MAX_ITEMS:,}.")
    if odd := next((row for row in rows if len(row.cells) != _COLUMNS), None):
        raise ValueError(f"line {odd.line}: has {len(odd.cells)} values, and needs {_COLUMNS}.")
    items = []
    for row in rows:
        values = [row.number(column, may_be_nan=True) for column in range(4, 11)]
        items.append(_item(row.number(3), row.number(2), values, row.number(11)))
    numbers = [row.number(0) for row in rows]
    if numbers[:1] != [0] or items[0][:2] != (WAYPOINT, _ABOVE_THE_SEA):
        items, numbers = [_home([0, 0, 0]), *items], [-1, *numbers]
    if len(items) < 2:
        raise ValueError("has no item, and no fence. Save it again once it has a mission.")
    return tuple(_with_jumps_resolved(items, numbers))


def _item(command: float, frame: float, values: list[Any], autocontinue: object) -> PlanItem:
    if not (command in range(2**16) and frame in range(2**8)):
        raise ValueError(f"has the command {command} in frame {frame}, which MAVLink cannot carry.")
    if len(values) != 7:
        raise ValueError(f"has a command {command:g} with {len(values)} values, and it needs 7.")
    known = [None if each is None or math.isnan(each) else float(each) for each in values]
    latitude, longitude, altitude = known[4:]
    return PlanItem(
        int(command),
        int(frame),
        tuple(known[:4]),
        latitude,
        longitude,
        altitude,
        bool(autocontinue),
    )


def _home(position: list[float]) -> PlanItem:
    return _item(WAYPOINT, _ABOVE_THE_SEA, [0, 0, 0, 0, *position], True)


def _with_jumps_resolved(items: list[PlanItem], labels: list[Any]) -> Iterator[PlanItem]:
    """In a file, a jump names an item by its label."""
    for item in items:
        if item.command != DO_JUMP:
            yield item
        elif item.params[0] in labels:
            yield item._replace(params=(labels.index(item.params[0]), *item.params[1:]))
        else:
            raise ValueError(f"has a DO_JUMP to item {item.params[0]}, which is not there.")


def _from_json(text: str) -> tuple[PlanItem, ...]:
    try:
        plan = json.loads(text)
        mission = plan["mission"]
        tables = [simple for each in mission["items"] for simple in _simple_items(each)]
        items = [_home(mission.get("plannedHomePosition") or [0, 0, 0]), *map(_of_table, tables)]
        labels = [-1, *(table.get("doJumpId", -1) for table in tables)]
        return (*_with_jumps_resolved(items, labels), *_fence(plan.get("geoFence") or {}))
    except (json.JSONDecodeError, RecursionError) as error:
        raise ValueError(f"is not valid JSON: {error}. Save it again.") from None
    except (LookupError, TypeError, AttributeError, OverflowError) as error:
        what = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise ValueError(f"is not as QGroundControl saves a .plan: {what}.") from None


def _simple_items(table: dict[str, Any]) -> list[dict[str, Any]]:
    """A survey or a corridor scan is saved with the items that it stands for."""
    if table.get("type") != "ComplexItem":
        return [table]
    if items := table.get("TransectStyleComplexItem", {}).get("Items"):
        return list(items)
    raise ValueError(
        f"has a {table.get('complexItemType')} that is saved without its waypoints. In "
        "QGroundControl, upload the plan, download it again, and save that."
    )


def _of_table(table: dict[str, Any]) -> PlanItem:
    values = [*table["params"], *table.get("coordinate", ())][:7]  # Before version 3.2, apart.
    return _item(table["command"], table["frame"], values, table.get("autoContinue", True))


def _fence(fence: dict[str, Any]) -> Iterator[PlanItem]:
    for shape in fence.get("polygons", [{"polygon": fence.get("polygon", ())}]):
        command = INSIDE_POLYGON if shape.get("inclusion", True) else OUTSIDE_POLYGON
        for corner in shape["polygon"]:
            values = [len(shape["polygon"]), 0, 0, 0, *corner[:2], 0]
            yield _item(command, _ABOVE_THE_SEA, values, True)
    for shape in fence.get("circles", ()):
        command = INSIDE_CIRCLE if shape.get("inclusion", True) else OUTSIDE_CIRCLE
        values = [shape["circle"]["radius"], 0, 0, 0, *shape["circle"]["center"][:2], 0]
        yield _item(command, _ABOVE_THE_SEA, values, True)
