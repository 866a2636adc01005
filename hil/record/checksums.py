"""Two lists in the format of `sha256sum`: one for the evidence, one for what is made from it.

The first is written once, when a run ends. The second is written with the reports.
"""

import hashlib
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from hil.record.stored import read_whole, write_atomically

RECORDS = "records.sha256"
REPORTS = "reports.sha256"
PAGE, JUNIT, SUMMARY = REPORT_FILES = ("report.html", "junit.xml", "summary.md")

_EVIDENCE_SUFFIXES = (".json", ".toml", ".bin", ".log", ".tlog", ".param", ".ulg", ".wire")
_OWN_PARQUET = re.compile(r"(trajectory|goals|radio|estimate-errors|uav-\d+\.[\w-]+)\.parquet")
_LINE = re.compile(rb"(\\?)([0-9a-f]{64}) [ *](.+)", re.DOTALL)


@dataclass(frozen=True)
class Integrity:
    """How a folder's files compare with their checksums."""

    checked: int
    fingerprint: str | None
    """Stands for all the evidence at once. None if it has no checksums."""
    problems: tuple[str, ...]


def is_evidence(path: Path) -> bool:
    """The kinds of file that the rig reads. A PDF or an export saved among them harms nothing."""
    is_read = path.suffix in _EVIDENCE_SUFFIXES or _OWN_PARQUET.fullmatch(path.name)
    return bool(is_read) and not path.name.startswith(".")


def write_record_checksums(folder: Path, parts: Sequence[Path] = ()) -> None:
    """Lists the evidence in a folder, and in `parts`, which are folders within it.

    Whatever has changed since, evidence that has checksums never gets new ones.
    """
    if _lists_for(folder.resolve(), below=False):
        return
    own_lists = [part / RECORDS for part in parts if (part / RECORDS).is_file()]
    if not _compare(own_lists, folder)[1]:
        _write(folder / RECORDS, _evidence([folder, *parts]))


def fingerprint(record: Path) -> str:
    """Of the evidence in one folder."""
    lines = (f"{_digest(path)} {path.name!a}\n" for path in _evidence([record]))
    return hashlib.sha256("".join(lines).encode()).hexdigest()


def write_report_checksums(folder: Path) -> None:
    _write(folder / REPORTS, [folder / name for name in REPORT_FILES])


def clear_reports(folder: Path) -> None:
    """For a new run in a used folder, so that nothing of the old verdict outlives it."""
    for name in (*REPORT_FILES, REPORTS, RECORDS):
        (folder / name).unlink(missing_ok=True)


def check_records(folder: Path, parts: Iterable[Path] = ()) -> Integrity:
    """Against the folder's own list, or that of the run around it, or those of its flights."""
    inside = [folder.resolve() / part.relative_to(folder) for part in parts]
    folder = folder.resolve()
    lists = _lists_for(folder, below=True)
    if not lists:
        return Integrity(0, None, ())
    listed, problems = _compare(lists, folder)
    problems += [
        f"{path.relative_to(folder)} is not in the checksums"
        for path in _evidence([folder, *inside])
        if path not in listed
    ]
    digest = hashlib.sha256(b"".join(map(read_whole, lists))).hexdigest()
    return Integrity(len(listed), digest[:16], tuple(problems))


def check_reports(folder: Path) -> tuple[str, ...]:
    """The problems of the page, the JUnit file and the summary, if the folder has any of them."""
    folder = folder.resolve()
    listed, problems = _compare([folder / REPORTS] if (folder / REPORTS).is_file() else [], folder)
    present = (folder / name for name in REPORT_FILES if (folder / name).exists())
    return (*problems, *(f"{p.name} is not in the checksums" for p in present if p not in listed))


def _lists_for(folder: Path, *, below: bool) -> list[Path]:
    if (folder / RECORDS).is_file():
        return [folder / RECORDS]
    for above in (parent / RECORDS for parent in folder.parents):
        if above.is_file() and any(path and folder in path.parents for path, _ in _read(above)):
            return [above]
    return sorted(folder.rglob(RECORDS)) if below else []


def _compare(lists: Iterable[Path], folder: Path) -> tuple[set[Path], list[str]]:
    listed, problems = set(), []
    for source in lists:
        for path, digest in _read(source):
            if path is None:
                problems.append(f"{source.name} is damaged")
            elif folder in path.parents:
                listed.add(path)
                if not path.is_file():
                    problems.append(f"{path.relative_to(folder)} is missing")
                elif _digest(path) != digest:
                    problems.append(f"{path.relative_to(folder)} was changed")
    return listed, list(dict.fromkeys(problems))


def _evidence(folders: Iterable[Path]) -> list[Path]:
    paths = {path for folder in folders for path in folder.glob("*")}
    return sorted(path for path in paths if is_evidence(path) and path.is_file())


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _write(target: Path, paths: Iterable[Path]) -> None:
    lines = []
    for path in paths:
        name = os.fsencode(path.relative_to(target.parent))
        escaped = name.replace(b"\\", b"\\\\").replace(b"\n", b"\\n")
        lines.append(b"%s%s  %s\n" % (b"\\" * (escaped != name), _digest(path).encode(), escaped))
    write_atomically(target, b"".join(lines))


def _read(source: Path) -> Iterator[tuple[Path | None, str]]:
    """Each file with its digest. The file is None for a line that makes no sense."""
    for line in read_whole(source).removesuffix(b"\n").split(b"\n"):
        if not (found := _LINE.fullmatch(line)):
            yield None, ""
            continue
        name = found[3]
        if found[1]:
            name = re.sub(rb"\\(.)", lambda pair: pair[1].replace(b"n", b"\n"), name)
        path = Path(os.fsdecode(name))
        inside = not path.is_absolute() and ".." not in path.parts
        yield source.parent / path if inside else None, found[2].decode()
