import pytest
import tomli_w

from tests.lab.campaigns import PAIR


@pytest.fixture
def pair(tmp_path, monkeypatch):
    """A quick scenario in the working directory, whose flights differ by seed."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "pair.toml").write_text(tomli_w.dumps(PAIR))
