"""The flight control unit (FCU), which stands between a controller and its vehicle's rotors."""

from hil.config.scenario import Scenario
from hil.fcu.interface import Fcu, FcuEvent, FcuOutput
from hil.fcu.model.fcu import ModelFcu
from hil.world.plant import Plant

__all__ = ["Fcu", "FcuEvent", "FcuOutput", "create_fcu"]


def create_fcu(scenario: Scenario, plant: Plant, uav: int) -> Fcu:
    """The FCU that a scenario gives a vehicle. It drives that vehicle of the plant."""
    return ModelFcu(scenario, plant, uav)
