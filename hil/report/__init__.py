"""All that is shown: the page and its charts, JUnit, a summary, exports and terminal output."""

import importlib
from pathlib import Path
from typing import TYPE_CHECKING

from hil.record import checksums

if TYPE_CHECKING:
    from hil.report.findings import Findings


def write_reports(folder: Path, *, add_checksums: bool = True) -> "Findings":
    """Writes the reports on the run, sweep, gate or flights in `folder`.

    Records that have no checksums yet get them, unless `add_checksums` is off. Records that
    differ from theirs never pass.
    """
    from hil.report.contents import read_folder
    from hil.report.junit import junit_xml
    from hil.report.page import page_html
    from hil.report.summary import summary_markdown

    findings = read_folder(folder)
    if add_checksums:
        checksums.write_record_checksums(folder, findings.parts)
    findings = findings.with_integrity(checksums.check_records(folder, findings.parts))
    for name in checksums.REPORT_FILES:
        (folder / name).unlink(missing_ok=True)
    page = page_html(findings)  # It may find a record damaged, which must leave no verdict.
    junit = junit_xml(findings.title, findings.cases, findings.properties)
    (folder / checksums.JUNIT).write_text(junit, encoding="utf-8")
    (folder / checksums.SUMMARY).write_text(summary_markdown(findings), encoding="utf-8")
    (folder / checksums.PAGE).write_text(page, encoding="utf-8")
    checksums.write_report_checksums(folder)
    return findings


def prepare_reports() -> None:
    """Loads what `write_reports` would, for a process that has time to spare before then."""
    for module in ("contents", "junit", "page", "summary", "charts.sweep"):
        importlib.import_module(f"{__name__}.{module}")
    from hil.report.templating import compile_templates

    compile_templates()
