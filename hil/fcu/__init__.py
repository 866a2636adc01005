"""The flight control unit (FCU), which stands between a controller and its vehicle's rotors."""

from hil.config.scenario import Scenario
from hil.fcu.interface import Client, Fcu, FcuEvent, FcuOutput
from hil.fcu.model.fcu import ModelFcu
from hil.fcu.model.parameters import note_on_parameters
from hil.world.plant import Plant
from hil.world.positioning import Fix

__all__ = ["Client", "Fcu", "FcuEvent", "FcuOutput", "create_fcu", "note_on_parameters"]

_ANSWERS_STATES = Client()


def create_fcu(
    scenario: Scenario,
    plant: Plant,
    uav: int,
    client: Client = _ANSWERS_STATES,
    fix: Fix | None = None,
) -> Fcu:
    """The FCU that a scenario gives a vehicle. It drives that vehicle of the plant."""
    return ModelFcu(scenario.for_uav(uav), plant, uav, client, fix)
