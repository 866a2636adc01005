import hil
from tests.paths import ROOT


def test_every_public_name_loads_and_is_in_the_manual():
    manual = (ROOT / "docs" / "python.md").read_text()
    assert [getattr(hil, name).__name__ for name in hil.__all__] == hil.__all__
    assert not [name for name in hil.__all__ if f"`{name}" not in manual]
