"""`hil verify` on files. Its work on boards is among the integration tests."""

import shutil
import subprocess

import pytest

from hil.record.checksums import write_record_checksums
from hil.report import write_reports
from tests.synthetic import made_up

TICKS = "flights/swap/uav-1.ticks.bin"


def flip_a_bit(path):
    content = bytearray(path.read_bytes())
    content[-2] ^= 1
    path.write_bytes(content)


TAMPERING = {
    f"{TICKS} was changed": lambda run: flip_a_bit(run / TICKS),
    f"{TICKS} is missing": lambda run: (run / TICKS).unlink(),
    "flights/swap/uav-2.log is not in": lambda run: (run / "flights/swap/uav-2.log").touch(),
    "flights/swap/flight.json was changed": lambda run: flip_a_bit(
        run / "flights/swap/flight.json"
    ),
    "records.sha256 is damaged": lambda run: (run / "records.sha256").write_text(""),
}


def test_an_untouched_run_has_the_fingerprint_that_its_page_shows(go, hil):
    (go / "signed.pdf").touch()
    result = hil("verify", go, "--files-only")
    assert result.exit_code == 0
    assert result.output.split("fingerprint ")[1].split()[0] in (go / "report.html").read_text()


def test_sha256sum_reads_the_lists_whatever_the_files_are_called(hostile, hil):
    command = ["sha256sum", "--check", "--strict", "records.sha256", "reports.sha256"]
    subprocess.run(command, cwd=hostile, check=True, capture_output=True, timeout=30)
    assert hil("verify", hostile, "--files-only").exit_code == 0


@pytest.mark.parametrize("problem", TAMPERING)
def test_no_rebuild_blesses_tampered_records(go, hil, problem):
    TAMPERING[problem](go)
    assert write_reports(go).verdict == "incomplete"
    assert "<h1>INCOMPLETE</h1>" in (go / "report.html").read_text()
    assert 'errors="0"' not in (go / "junit.xml").read_text()
    result = hil("verify", go, "--files-only")
    assert result.exit_code == 1
    assert problem in result.output


def test_deleting_the_checksums_takes_the_go_with_them(go, hil):
    (go / "records.sha256").unlink()
    assert hil("report", go).output.startswith("incomplete")
    assert hil("verify", go, "--files-only").exit_code == 3


def test_a_forged_verdict_is_caught_in_the_results_and_on_the_page(tmp_path, hil):
    write_reports(made_up.run(tmp_path, "no-go", []))
    for name in ("report.html", "results.json"):
        (tmp_path / name).write_text((tmp_path / name).read_text().replace("no-go", "go"))
        result = hil("verify", tmp_path)
        assert (result.exit_code, f"{name} was changed" in result.output) == (1, True)
    assert hil("report", tmp_path).output.count("incomplete") == 1
    (tmp_path / "results.json").write_text("{")
    assert hil("verify", tmp_path).exit_code == 1


def test_a_flight_within_a_run_is_checked_against_the_runs_list(go, hil):
    flight = go / "flights" / "swap"
    assert hil("report", flight).exit_code == 0
    assert [hil("verify", f, "--files-only").exit_code for f in (flight, go)] == [0, 0]
    flip_a_bit(go / TICKS)
    assert write_reports(flight).verdict == "incomplete"
    assert hil("verify", flight, "--files-only").exit_code == 1


def test_trials_are_checked_each_against_its_own_list(tmp_path, hil):
    write_record_checksums(made_up.flight(tmp_path / "sealed").folder)
    assert hil("verify", tmp_path, "--files-only").exit_code == 0
    shutil.copytree(tmp_path / "sealed", tmp_path / "copy", ignore=lambda *_: ["records.sha256"])
    assert "copy/flight.json is not in" in hil("verify", tmp_path, "--files-only").output


def test_a_report_on_trials_does_not_seal_over_a_changed_one(tmp_path):
    write_record_checksums(made_up.flight(tmp_path / "flights" / "swap").folder)
    flip_a_bit(tmp_path / TICKS)
    assert write_reports(tmp_path).verdict == "incomplete"


def test_a_real_board_that_was_not_checked_is_no_pass(go, hil):
    for bench in ([], ["--bench", "emulated"]):
        result = hil("verify", go, *bench)
        assert (result.exit_code, "vim3-1   not checked" in result.output) == (3, True)


def test_a_stand_in_is_said_to_have_nothing_to_check(tmp_path, hil):
    write_reports(made_up.flight(tmp_path / "a", board=made_up.facts(kind="local")).folder)
    result = hil("verify", tmp_path / "a")
    assert (result.exit_code, "only while a run lasts" in result.output) == (3, True)


@pytest.mark.parametrize(("verdict", "code"), [("rehearsal", 3), ("incomplete", 3), ("no-go", 1)])
def test_only_a_go_verifies_though_the_files_of_any_run_may(tmp_path, hil, verdict, code):
    record = made_up.flight(tmp_path / "flights" / "a", board=made_up.facts(kind="emulated"))
    write_reports(made_up.run(tmp_path, verdict, [record]))
    result = hil("verify", tmp_path)
    assert (result.exit_code, f"NO GO    verdict  {verdict}" in result.output) == (code, True)
    assert hil("verify", tmp_path, "--files-only").exit_code == 0
