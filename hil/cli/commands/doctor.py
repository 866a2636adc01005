"""`hil doctor`"""

import dataclasses
import json
import sys
from typing import TYPE_CHECKING, Any

import click

from hil.cli import options
from hil.errors import HilError

if TYPE_CHECKING:
    from hil.doctor import Diagnosis


@click.command("doctor")
@options.bench("emulated")
@options.boards
@click.option(
    "--scenario",
    default="apcx-10",
    show_default=True,
    help="The scenario whose traffic the serial links must carry.",
)
@options.as_json
def command(bench: str, boards: tuple[str, ...], scenario: str, as_json: bool) -> None:
    """Check each board of a bench, and give the remedy for each finding.

    Nothing is deployed or changed. Exit code 3 means that a board has a problem.
    """
    from hil.config.bench import load_bench
    from hil.config.scenario import load_scenario
    from hil.doctor import examine
    from hil.report.terminal.doctor import show_diagnosis

    chosen, diagnoses = load_bench(bench).select(boards), []
    for diagnosis in examine(chosen, load_scenario(scenario)):
        diagnoses.append(diagnosis)
        if not as_json:
            show_diagnosis(diagnosis)
    fit = sum(diagnosis.fit for diagnosis in diagnoses)
    outcome = "pass" if fit == len(diagnoses) else "error"
    if as_json:
        document = {"format": 1, "outcome": outcome, "bench": chosen.name}
        click.echo(json.dumps(document | {"boards": [_as_data(each) for each in diagnoses]}))
    else:
        click.echo(f"{fit} of {len(diagnoses)} boards are ready for the rig.")
    sys.exit(0 if outcome == "pass" else HilError.exit_code)


def _as_data(diagnosis: "Diagnosis") -> dict[str, Any]:
    return {
        "name": diagnosis.board,
        "fit": diagnosis.fit,
        "findings": [dataclasses.asdict(finding) for finding in diagnosis.findings],
        "facts": diagnosis.facts and diagnosis.facts.model_dump(mode="json"),
    }
