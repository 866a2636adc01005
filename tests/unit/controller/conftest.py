import itertools
from contextlib import ExitStack

import pytest

from tests.unit.controller import scripted_fcu


@pytest.fixture(scope="session")
def binary():
    return scripted_fcu.program()


@pytest.fixture
def launch(binary, tmp_path):
    """Starts a controller with some settings, and gives the FCU at the other end of its link."""
    logs = (tmp_path / f"{number}.log" for number in itertools.count())
    with ExitStack() as stack:
        yield lambda *settings, **options: stack.enter_context(
            scripted_fcu.launched(binary, next(logs), *settings, **options)
        )
