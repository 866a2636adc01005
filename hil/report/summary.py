"""A short Markdown summary, for a CI job's page."""

from hil.report.boards import board_summaries
from hil.report.findings import Findings
from hil.report.requirements import requirements, tightest
from hil.report.scope import scope_of
from hil.report.templating import markdown_templates


def summary_markdown(findings: Findings) -> str:
    return (
        markdown_templates()
        .get_template("summary.md.j2")
        .render(
            findings=findings,
            scope=scope_of(findings),
            boards=board_summaries(findings),
            tightest=tightest(requirements(findings.evidence), 5),
        )
    )
