"""Seeded property tests, and the folder of independent answers."""

import os
from pathlib import Path

import pytest
from hypothesis import settings

from tests.paths import ROOT

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference_dir():
    default = ROOT.parent / "shared" / "reference"
    folder = Path(os.environ.get("HIL_REFERENCE_DIR", default))
    if not folder.is_dir():
        pytest.skip(f"no reference answers in {folder}; set HIL_REFERENCE_DIR")
    return folder
