import pytest

from hil import Rig


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    with Rig(out=tmp_path_factory.mktemp("flights")) as rig:
        yield rig
