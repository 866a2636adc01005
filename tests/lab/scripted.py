"""Bundles that are one shell script, for controllers that misbehave."""

from pathlib import Path

import tomli_w

from hil.build import Bundle, build
from hil.config.controller import load_controller
from hil.config.profile import load_profile


def scripted_bundle(folder: Path, script: str, profile: str = "host") -> Bundle:
    """The script gets the link, and then the settings. Whatever is in `folder` goes with it."""
    folder.mkdir(exist_ok=True)
    (folder / "run.sh").write_text(script)
    launch = 'launch = ["sh", "{bundle}/run.sh", "{link}", "{settings}"]'
    (folder / "controller.toml").write_text(f'name = "scripted"\n{launch}\n')
    return build(load_controller(folder), load_profile(profile))


def wrapped_controller(folder: Path, script: str) -> Path:
    """The file of a controller that is RVC-NMPC behind a shell script.

    The script's arguments are the real command, whose third word is the link.
    """
    real = build(load_controller(), load_profile("host")).copy_to(folder / "bundle")
    (real.folder / "manifest.json").unlink()
    (real.folder / "wrapper.sh").write_text(script)
    table = {
        "name": "wrapped",
        "launch": ["sh", "{bundle}/wrapper.sh", *real.launch],
        "prebuilt": {real.arch: "bundle"},
        "settings": dict(real.settings),
    }
    (folder / "controller.toml").write_text(tomli_w.dumps(table))
    return folder / "controller.toml"
