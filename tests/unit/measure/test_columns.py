import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hil.measure import measure
from hil.measure.columns import columns_of
from hil.record import layout
from tests.synthetic.drafts import Draft


@given(st.lists(st.booleans(), max_size=20), st.slices(20), st.integers(1, 5))
def test_columns_are_indexed_as_their_rows_are(flags, part, pieces):
    rows, flags = np.zeros(len(flags), layout.RESIDENT), np.array(flags, bool)
    rows["time_s"], rows["resident_kb"] = np.arange(rows.size), -np.arange(rows.size)
    with columns_of(np.array_split(rows, pieces)) as columns:
        found, wanted = columns[flags][part], rows[flags][part]
        assert found.size == wanted.size
        for name in layout.RESIDENT.names:
            assert found[name].tolist() == wanted[name].tolist()


@pytest.mark.parametrize("clock", ["lockstep", "realtime"])
def test_a_flight_measures_the_same_in_many_pieces_on_disk(tmp_path, monkeypatch, clock):
    draft = Draft(tmp_path, clock=clock)
    draft.stall(100, 30)
    draft.ticks["thrust"][-1] = 2
    record = draft.record()
    whole = measure(record)
    monkeypatch.setattr("hil.record.tables._PIECE_ROWS", 7)
    monkeypatch.setattr("hil.measure.columns._IN_MEMORY_BYTES", 100)
    assert measure(record) == whole
    assert whole.uavs[0].commands.offences["thrust"].count == 1
