"""`hil build`"""

import json
from pathlib import Path

import click

from hil.cli import options
from hil.errors import InputError


@click.command("build")
@click.option(
    "--profile",
    "profiles",
    multiple=True,
    default=("generic-aarch64", "host"),
    show_default=True,
    metavar="P",
    help="A built-in name or a path. May be repeated.",
)
@options.controller
@options.out(None)
@options.as_json
def command(profiles: tuple[str, ...], controller: str, out: Path | None, as_json: bool) -> None:
    """Build the controller into one bundle per profile.

    Bundles stay in the cache. With --out they are also copied, each to a folder named after its
    profile.
    """

    from hil.build import build
    from hil.build.export import export
    from hil.config.controller import load_controller
    from hil.config.profile import load_profile
    from hil.report.terminal.progress import status_line

    described = load_controller(controller)
    chosen = list({profile: load_profile(profile) for profile in profiles}.values())
    if len({profile.name for profile in chosen}) < len(chosen):
        raise InputError("two of the profiles have the same name. Give each its own.")
    rows = []
    for profile in chosen:
        with status_line() as show:
            bundle = build(described, profile, show)
        if out:
            bundle = export(bundle, out.absolute() / profile.name.replace("/", "-"))
        rows.append(
            {
                "profile": profile.name,
                "arch": bundle.arch,
                "hash": bundle.hash,
                "glibc": bundle.glibc,
                "folder": str(bundle.folder),
                "files": bundle.files,
            }
        )
        if not as_json:
            click.echo(f"{bundle.hash[:12]}  {bundle.arch:8} {profile.name:16} {bundle.folder}")
    if as_json:
        click.echo(json.dumps({"format": 1, "controller": described.name, "bundles": rows}))
