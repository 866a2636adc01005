"""The vehicles and limits that a report says its verdict is for."""

from hil.config.scenario import load_scenario
from hil.report import write_reports
from tests.synthetic import made_up


def test_flights_that_differ_show_the_span_of_their_limits_and_whose_each_mass_is(tmp_path):
    slow = {"vehicle": "x500", "limits.speed_mps": 6, "limits.accel_mps2": 5}
    records = [
        made_up.flight(tmp_path / name, scenario=load_scenario("head-on", {"name": name, **more}))
        for name, more in (("slow", slow), ("fast", {}))
    ]
    made_up.run(tmp_path, "no-go", records)
    write_reports(tmp_path)
    summary = (tmp_path / "summary.md").read_text().replace("\N{NO-BREAK SPACE}", " ")
    assert "6 to 20 m/s, 5 to 40 m/s²" in summary
    assert "x500: 2.06 kg" in summary
    assert "a300: 1.21 kg" in summary
