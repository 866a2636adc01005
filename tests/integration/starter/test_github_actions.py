"""The workflows that users copy name actions that GitHub still runs."""

import re

import pytest

from tests.paths import ROOT

FIRST_ON_NODE_24 = {"checkout": 5, "setup-python": 6, "upload-artifact": 6}


@pytest.mark.parametrize("file", ["hil/starter/templates/github.yml.j2", "docs/first-board.md"])
def test_no_action_needs_a_retired_runtime(file):
    used = re.findall(r"uses: actions/(\S+)@v(\d+)", (ROOT / file).read_text())
    assert used
    assert not [name for name, major in used if int(major) < FIRST_ON_NODE_24[name]]
