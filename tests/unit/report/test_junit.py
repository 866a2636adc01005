"""The JUnit file and the Markdown summary."""

from xml.etree import ElementTree

import pytest
import xmlschema
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from hil.accept.results import Case as RunCase
from hil.report import write_reports
from hil.report.junit import Case, junit_xml
from hil.report.text import code_block, markdown, quantity
from tests.synthetic import made_up
from tests.synthetic.made_up import HOSTILE

ANY_TEXT = st.text(st.characters(exclude_categories=()), max_size=30)
MARKUP = st.text("ab1 .:-+=#*_`~|<>[]()!&\\\n$@/", max_size=30)
GITHUB = MarkdownIt("commonmark").enable(["table", "strikethrough"])


def outcomes(folder):
    cases = ElementTree.parse(folder / "junit.xml").iter("testcase")
    tags = ("failure", "error", "skipped")
    return {c.get("name"): next((e.tag for e in c if e.tag in tags), "pass") for c in cases}


@pytest.mark.reference
def test_every_kind_of_folder_validates(reference_dir, hostile, tmp_path):
    schema = xmlschema.XMLSchema(reference_dir / "junit-10.xsd")
    flight = made_up.flight(tmp_path / "trials" / "near", gap_m=0.3, wall_s=1234.56789).folder
    made_up.flight(tmp_path / "trials" / "far", seed=1)
    gate = made_up.gate(tmp_path / "gate", [5])
    empty = made_up.run(tmp_path / "empty", "incomplete", [])
    for folder in (flight, flight.parent, gate, empty):
        write_reports(folder)
        schema.validate(folder / "junit.xml")
    schema.validate(hostile / "junit.xml")


def test_failures_errors_and_skips_stay_apart(hostile):
    assert outcomes(hostile) == {
        "test_swap[0]": "failure",
        HOSTILE: "error",
        f"{HOSTILE} (2)": "skipped",
    }
    suite = ElementTree.parse(hostile / "junit.xml").find("testsuite")
    assert [suite.get(key) for key in ("tests", "failures", "errors", "skipped")] == list("3111")


def test_a_failure_with_no_message_is_still_a_failure():
    xml = junit_xml("suite", [Case("group", "silent", "fail", "\x1b[0m")], {})
    assert ElementTree.fromstring(xml).find(".//failure") is not None


def test_an_incomplete_run_is_not_green_for_having_only_skips(tmp_path):
    skipped = RunCase(name="a.py::test_wind", outcome="skipped", message="deselected")
    write_reports(made_up.run(tmp_path, "incomplete", [], tests=[skipped]))
    assert outcomes(tmp_path) == {"test_wind": "skipped", "verdict": "error"}
    assert "test_wind: deselected." in (tmp_path / "report.html").read_text()


@given(st.lists(ANY_TEXT | st.sampled_from(["a", "a (2)", ""]), max_size=8), ANY_TEXT)
def test_any_text_gives_well_formed_xml_with_unique_names(names, text):
    cases = [Case(text, name, "fail", text, text) for name in names]
    root = ElementTree.fromstring(junit_xml(text, cases, {text: text}).encode())
    assert len({case.get("name") for case in root.iter("testcase")}) == len(names)
    assert len(root.findall(".//failure")) == len(names)


def test_a_flood_of_output_is_cut_to_its_start_and_end():
    xml = junit_xml("suite", [Case("group", "loud", "fail", "x", f"first{'.' * 10**7}last")], {})
    assert len(xml) < 30_000
    assert "first" in xml
    assert "last" in xml


def test_the_summary_shows_hostile_names_as_text(hostile):
    tokens = GITHUB.parse((hostile / "summary.md").read_text())
    inline = [child for token in tokens for child in token.children or ()]
    assert {child.type for child in inline} == {"text", "strong_open", "strong_close"}
    assert "html_block" not in {token.type for token in tokens}
    assert [token.tag for token in tokens if token.type == "heading_open"] == ["h2", *["h3"] * 3]
    assert sum(HOSTILE in child.content for child in inline) >= 6


@given(MARKUP)
def test_any_text_is_one_plain_cell_or_one_block_of_markdown(text):
    tokens = GITHUB.parse(f"| a |\n|---|\n| x{markdown(text)}x |\n")
    (cell,) = [token for token in tokens if token.type == "inline"][1].children
    assert (cell.type, cell.content.split()) == ("text", f"x{text}x".split())
    (block,) = GITHUB.parse(code_block(text))
    assert block.content == f"{text}\n"


def test_a_figure_is_never_rounded_onto_its_limit():
    assert quantity(0.49996, "m", beside=0.5).split() == ["0.49996", "m"]
    assert quantity(2_000_400, "instructions", beside=2e6).split() == ["2.0004", "M"]
