import pytest

from tests.synthetic.log_files import dataflash, ulog
from tests.synthetic.logged_flight import fly


@pytest.fixture(scope="session")
def flown():
    return fly(charge=0.95, wind_mps=2)


@pytest.fixture(scope="session", params=[ulog, dataflash])
def written(request):
    """Turns a flight into the parts of a log, in each format."""
    return request.param


@pytest.fixture
def saved(tmp_path):
    def save(parts, name="flight.log"):
        (tmp_path / name).write_bytes(b"".join(parts))
        return tmp_path / name

    return save
