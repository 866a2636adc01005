"""Gives a checkout the rig's plugin, so that the acceptance suite flies on any bench:

    pytest tests/acceptance --hil-bench lab.toml

An installed rvc-hil has an entry point for that. A bare checkout has none, and nor does a run with
--disable-plugin-autoload. A team's own tests may load this file too, so it needs only the rig.
"""

import pytest

import hil.plugin


def pytest_addoption(pluginmanager: pytest.PytestPluginManager) -> None:
    if not pluginmanager.is_registered(hil.plugin):
        pluginmanager.register(hil.plugin, "hil")
