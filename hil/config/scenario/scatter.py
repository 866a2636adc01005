"""The ranges within which a flight's seed draws its conditions."""

from hil.config.loading.model import Model


class Scatter(Model):
    """How far each flight may differ from its scenario."""
