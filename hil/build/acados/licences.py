"""The licence of each library that the rig puts in a bundle, from what its install carries."""

import importlib.metadata
import logging
import re
from collections.abc import Iterable
from pathlib import Path

from hil.build.acados.installs import Install

_LICENCE_FILE = re.compile(r"(licen[cs]e|copying|notice)(\.\w+)?", re.IGNORECASE)
_FIRST_COMMENT = re.compile(r"\s*/\*(.*?)\*/", re.DOTALL)
_TERMS = re.compile(r"(?=.*copyright).*licen[cs]e", re.IGNORECASE | re.DOTALL)

# CasADi's wheel holds qpOASES too, and with it the text that the notice in a header refers to.
_LGPL_IN_CASADI = "casadi/include/licenses/qpOASES/LICENSE.txt"
_LGPL_IN_SYSTEM = Path("/usr/share/common-licenses/LGPL-2.1")
_QPOASES = """\
libacados.so loads qpOASES as a shared library, which you may replace with your own build.
Its sources are at https://github.com/acados/qpOASES.
"""

_log = logging.getLogger(__name__)


def notices(install: Install) -> dict[str, str]:
    """The text for each library by its name, such as `hpipm`. Empty where none was found."""
    names = {re.split(r"[._]", file.removeprefix("lib"))[0].lower() for file in install.libraries()}
    return {name: _notice(install, name) for name in sorted(names)}


def write(install: Install, folder: Path) -> None:
    folder.mkdir()
    for name, text in notices(install).items():
        if text:
            (folder / f"{name}.txt").write_text(text, encoding="utf-8")
        else:
            _log.warning(
                "The bundle holds %s with no licence, since %s carries none. Put it in %s.",
                name,
                install.prefix,
                install.prefix / "licences" / f"{name}.txt",
            )


def _notice(install: Install, name: str) -> str:
    if (given := install.prefix / "licences" / f"{name}.txt").is_file():
        return _read(given)
    header = _from_headers(install.prefix / "include", name)
    files = [_read(file) for file in _licence_files(install.checkout or install.prefix, name)]
    parts = [_QPOASES, header, *(files or _lgpl())] if name == "qpoases" else files or [header]
    return "\n".join(filter(None, parts))


def _licence_files(checkout: Path, name: str) -> list[Path]:
    """acados keeps its own at the top, and each other library's sources in external/."""
    if name == "acados":
        # In a folder that is shared with other software, a LICENSE may be anybody's.
        return [file for file in checkout.glob("LICENSE") if "acados" in _read(file)]
    # One that has no folder there may be a part of another, as qdldl is of OSQP.
    folders = _named(checkout.glob("external/*"), name) or _named(
        checkout.glob("external/*/**"), name
    )
    files = (file for folder in folders[:1] for file in folder.rglob("*"))
    return sorted(file for file in files if _LICENCE_FILE.fullmatch(file.name) and file.is_file())


def _from_headers(include: Path, name: str) -> str:
    for folder in _named(include.iterdir(), name):
        for header in sorted(folder.rglob("*.h")):
            comment = _FIRST_COMMENT.match(_read(header))
            if comment and _TERMS.match(comment[1]):
                lines = (line.strip("* \t") for line in comment[1].splitlines())
                return "\n".join(lines).strip() + "\n"
    return ""


def _lgpl() -> list[str]:
    in_casadi = Path(str(importlib.metadata.distribution("casadi").locate_file(_LGPL_IN_CASADI)))
    found = [_read(file) for file in (in_casadi, _LGPL_IN_SYSTEM) if file.is_file()]
    if not found:
        _log.warning("The bundle holds qpOASES without the text of the LGPL 2.1. Add a copy.")
    return found[:1]


def _named(paths: Iterable[Path], name: str) -> list[Path]:
    return sorted(path for path in paths if path.name.lower().startswith(name) and path.is_dir())


def _read(file: Path) -> str:
    return file.read_text(encoding="utf-8", errors="replace")
