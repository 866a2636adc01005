"""Runs a search in a campaign, and saves what it finds as scenario files."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from hil.campaign.campaign import Campaign
from hil.campaign.plan import Cell
from hil.campaign.result import Point
from hil.campaign.search_result import FILE, Search
from hil.campaign.variants import VariantSpace, explore
from hil.config.scenario import load_scenario
from hil.errors import HilError
from hil.record import overall, stored

WORST_CASE = "worst-case.toml"


def search(campaign: Campaign, space: VariantSpace, flights: int) -> Search:
    (campaign.out / FILE).unlink(missing_ok=True)
    (campaign.out / WORST_CASE).unlink(missing_ok=True)

    def fly(cells: Sequence[Cell]) -> list[Point]:
        doing = f"{cells[0].row} of {flights}" if cells else ""
        return campaign.fly(cells, doing=doing, keep_worst=False)

    found = explore(space, fly, flights)
    cell, closest = found.closest
    if closest.outcome == "error" or closest.min_separation_m is None:
        raise HilError(f"no flight of the search could be measured: {closest.message}")
    description = f"The closest of {len(found.flown)} variants, with seed {closest.seed}."
    described = replace(cell, scenario=cell.scenario.changed({"description": description}))
    again = campaign.fly([_saved(described, campaign.out / WORST_CASE)])[0].trials[0]
    reproduced = again.min_separation_m == closest.min_separation_m

    troubled = []
    for cell, trial in found.flown:
        if trial.outcome != "pass":
            saved = _saved(cell, campaign.out / f"{cell.row.replace(' ', '-')}.toml")
            command = campaign.setup.command(saved, trial.seed)
            troubled.append(trial.model_copy(update={"command": command}))
    outcomes = [trial.outcome for trial in (*troubled, again)]
    result = Search(
        outcome=overall([*outcomes, "pass" if reproduced else "error"]),
        flights=len(found.flown),
        errors=sum(trial.outcome == "error" for trial in troubled),
        unchanged_m=found.flown[0][1].min_separation_m,
        history_m=tuple(found.history_m),
        scenario=str(campaign.out / WORST_CASE),
        worst=again,
        reproduced=reproduced,
        troubled=tuple(troubled),
    )
    stored.save(result, campaign.out / FILE)
    return result


def _saved(cell: Cell, path: Path) -> Cell:
    """The cell as it is read back from a file."""
    path.write_text(cell.scenario.as_toml(), encoding="utf-8")
    return Cell(load_scenario(path), cell.seeds, (str(path),), row=path.stem)
