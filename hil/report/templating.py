"""The templates, and what they may call."""

import functools
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any

import jinja2
from markupsafe import Markup

from hil.accept.reliability import OF_THE_MODEL
from hil.report import text
from hil.report.odds import close_call
from hil.report.titles import title

_LONGEST_TEXT = 2_000


class Verbatim(str):
    """Markdown that is ready as it is."""


@functools.cache
def html_templates() -> jinja2.Environment:
    return _environment(_as_html, autoescape=True)


@functools.cache
def markdown_templates() -> jinja2.Environment:
    environment = _environment(_as_markdown, autoescape=False)
    environment.filters["code_block"] = lambda code: Verbatim(
        text.code_block(text.clipped(code, _LONGEST_TEXT))
    )
    return environment


def compile_templates() -> None:
    """Ahead of their first use."""
    for environment, kind in ((html_templates(), ".html.j2"), (markdown_templates(), ".md.j2")):
        for name in environment.list_templates():
            if name.endswith(kind):
                environment.get_template(name)


def _environment(finalize: Callable[[object], object], autoescape: bool) -> jinja2.Environment:
    """Every value passes through `finalize`, so no template can forget to make one safe."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("hil.report"),
        autoescape=autoescape,
        finalize=finalize,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    filters: dict[str, Any] = {"moment": _moment, "listing": _listing, "titled": title}
    for function in (
        close_call,
        text.counted,
        text.headline,
        text.label,
        text.number,
        text.percent,
        text.quantity,
        text.sentence,
    ):
        filters[function.__name__] = function
    environment.filters.update(filters)
    environment.globals["of_the_model"] = OF_THE_MODEL
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment


def _as_html(value: object) -> object:
    if isinstance(value, Markup):
        return value
    return text.clipped(text.printable(value), _LONGEST_TEXT)


def _as_markdown(value: object) -> object:
    if isinstance(value, Verbatim):
        return value
    return text.markdown(text.clipped(str(value), _LONGEST_TEXT))


def _moment(when: datetime) -> str:
    return f"{when.astimezone(UTC):%d %b %Y, %H:%M} UTC".lstrip("0")


def _listing(items: list[object], most: int = 4) -> str:
    names = [str(item) for item in items]
    if len(names) <= most:
        return ", ".join(names)
    return f"{', '.join(names[: most - 1])} and {len(names) - most + 1} more"
