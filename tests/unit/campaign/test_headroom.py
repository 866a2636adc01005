"""How many flights in real time a machine is given."""

from hil.campaign.demand import Demand
from hil.campaign.headroom import Headroom
from hil.campaign.result import Trial, how_they_flew

IDLE, PLENTY_MB = Demand(0, 0), 10_000


def filled(headroom, each, flying=0):
    for _ in range(500):
        demand = Demand(*(flying * part for part in each))
        flying += headroom.places(flying, demand, PLENTY_MB)
    return flying


def test_dearer_flights_and_a_busier_machine_get_fewer_places():
    cheap, dear = (filled(Headroom(2), Demand(cost, 0)) for cost in (0.07, 0.28))
    assert (cheap in (20, 21), dear in (5, 6)) == (True, True)
    assert filled(Headroom(2), Demand(0.07, 0.43)) in (4, 5)
    assert filled(Headroom(8), Demand(0.07, 0)) > 3.5 * cheap


def test_jobs_caps_them():
    assert filled(Headroom(2, most=3), Demand(0.01, 0)) == 3


def test_nothing_launches_into_a_peak_or_without_memory_unless_nothing_flies():
    assert Headroom(2).places(3, Demand(1.9, 2), PLENTY_MB) == 0
    assert Headroom(2).places(3, IDLE, spare_mb=100) == 0
    assert Headroom(2).places(0, Demand(2, 9), spare_mb=100) == 1


def test_one_overload_lowers_the_ceiling_once_and_calm_raises_it():
    headroom = Headroom(2)
    for _ in range(10):
        headroom.landed(was_spoiled=True, generation=0, flying=10)
    assert filled(headroom, IDLE) == 7
    for _ in range(4):
        headroom.landed(was_spoiled=False, generation=1, flying=7)
    assert filled(headroom, IDLE) == 9


def test_lasting_overload_leaves_one_at_a_time():
    headroom = Headroom(2)
    for _ in range(20):
        headroom.landed(True, headroom.generation, headroom.ceiling)
    assert (filled(headroom, IDLE), headroom.is_exhausted) == (1, True)


def test_the_note_counts_overlaps_and_second_tries():
    spans = [(0, 10), (2, 4), (3, 12), (10, 20)]
    flew = [
        Trial(seed=n, outcome="pass", success=True, in_real_time=span, spoiled_attempts=n // 2)
        for n, span in enumerate(spans)
    ]
    assert "up to 3 at once, and 2 were flown again" in how_they_flew(flew)[0]
    assert how_they_flew([Trial(seed=0, outcome="pass", success=True)]) == []
