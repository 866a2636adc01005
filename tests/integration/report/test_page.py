"""The page, in a real browser."""

import shutil
import subprocess

import pytest
from playwright.sync_api import expect, sync_playwright

from hil.report import write_reports
from tests.synthetic import made_up
from tests.synthetic.hostile import hostile_run
from tests.synthetic.made_up import HOSTILE

PATIENCE_MS = 120_000
PHONE = {"width": 390, "height": 844}
LAPTOP = {"width": 1280, "height": 720}


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium")
    assert chromium, "These tests need the Debian package chromium."
    with sync_playwright() as playwright:
        yield (started := playwright.chromium.launch(executable_path=chromium))
        started.close()


@pytest.fixture
def visit(browser):
    """Opens a folder's page. Any console message, dialog or request then fails the test."""
    trouble, pages = [], []

    def opened(folder, viewport=LAPTOP, **options):
        pages.append(page := browser.new_page(viewport=viewport, offline=True, **options))
        page.set_default_timeout(PATIENCE_MS)
        address = (folder / "report.html").as_uri()
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda what: trouble.append(what))
        page.on("request", lambda request: request.url == address or trouble.append(request))
        page.goto(address)
        return page

    yield opened
    for page in pages:
        page.close()
    assert trouble == []


@pytest.fixture(scope="module")
def rehearsal(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rehearsal")
    board = made_up.facts(stand_in_reasons=("it is a virtual machine",))
    records = [
        made_up.flight(folder / str(seed), seed=seed, count=4, gap_m=1 + seed, board=board)
        for seed in range(3)
    ]
    made_up.gate(folder / "gate", [0.3, -0.2, 0.1])
    write_reports(made_up.run(folder, "rehearsal", records, gate="gate", not_tested=["No rain."]))
    return folder


@pytest.mark.parametrize("viewport", [PHONE, LAPTOP], ids=["phone", "laptop"])
def test_the_first_screen_has_verdict_reason_boards_and_margins(visit, rehearsal, viewport):
    page = visit(rehearsal, viewport)
    first_screen = page.locator("header")
    for words in ("REHEARSAL", "Not cleared to fly", "The reason in one", "vim3-1", "0.9\xa0m"):
        assert words in first_screen.inner_text()
    box = first_screen.bounding_box()
    assert box["y"] + box["height"] <= viewport["height"]
    assert page.evaluate("document.documentElement.scrollWidth") == viewport["width"]


def test_the_slider_opens_at_the_closest_approach_and_moves_the_vehicles(visit, rehearsal):
    flight = visit(rehearsal).locator("#flight-1")
    readout, vehicle = flight.locator("output"), flight.locator(".body circle").first
    closest, crossing = readout.inner_text(), vehicle.bounding_box()
    assert closest.endswith("uav 3 and uav 4, 0.90 m apart")
    assert float(closest.split()[0]) == pytest.approx(made_up.CROSSING_S, abs=0.006)

    flight.get_by_role("slider").press("End")
    assert readout.inner_text().startswith("5.00 s")
    assert vehicle.bounding_box()["x"] > crossing["x"] + 100

    flight.get_by_role("button", name="Closest").click()
    assert readout.inner_text().endswith("uav 3 and uav 4, 0.90 m apart")
    assert vehicle.bounding_box()["x"] == pytest.approx(crossing["x"], abs=0.5)
    flight.get_by_role("button", name="Play").click()
    expect(readout).to_contain_text("5.00 s", timeout=PATIENCE_MS)


def test_a_link_opens_its_flight(visit, rehearsal):
    page = visit(rehearsal)
    expect(page.locator("#flight-3 output")).to_be_hidden()
    page.goto(f"{page.url}#flight-3")
    expect(page.locator("#flight-3 output")).to_be_visible(timeout=PATIENCE_MS)


def test_with_no_script_the_charts_still_show_the_closest_approach(visit, rehearsal):
    flight = visit(rehearsal, java_script_enabled=False).locator("#flight-1")
    assert flight.locator("svg:visible").count() == 6
    assert flight.locator(".near text").all_text_contents() == ["3", "4"] * 2
    assert not flight.get_by_role("slider").is_visible()


def test_every_printed_page_of_a_rehearsal_says_so(visit, rehearsal, tmp_path):
    visit(rehearsal).pdf(path=tmp_path / "report.pdf", prefer_css_page_size=True)
    command = ["pdftotext", tmp_path / "report.pdf", "-"]
    text = subprocess.run(command, capture_output=True, text=True, check=True, timeout=60).stdout
    pages = text.split("\f")[:-1]
    assert len(pages) >= 3
    assert all("REHEARSAL · Not cleared to fly" in page for page in pages)
    assert text.count("From above") == 3
    for words in ("No rain.", "SCHED_FIFO 80", "Trend over 3", "does not clear", "Signature"):
        assert words in text


def test_hostile_names_and_output_stay_text(visit, tmp_path):
    hostile = hostile_run(tmp_path)
    page = visit(hostile, PHONE)
    assert page.locator("img").count() == 0
    assert page.locator(".reason").inner_text() == f"{HOSTILE}."
    assert page.locator(".board h3").inner_text().startswith(HOSTILE)
    output = page.locator(".problem pre").first.inner_text()
    assert output == f"{HOSTILE}\nred \\x00\\x07 \\ufffe \\u202e\N{REPLACEMENT CHARACTER}"
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]
