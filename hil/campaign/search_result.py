"""What a search comes to. Reports read it, and need not load the optimiser for that."""

from hil.campaign.result import Trial
from hil.record import Outcome
from hil.record.stored import Stored

FILE = "search.json"


class Search(Stored):
    """What `search.json` holds."""

    format: int = 1
    outcome: Outcome
    """Of all the flights. It is no pass unless the worst case flew the same from its file."""
    flights: int
    errors: int
    unchanged_m: float | None
    """The closest approach with nothing moved, not even by a formation's jitter."""
    history_m: tuple[float, ...]
    """The closest approach so far, after each generation."""
    scenario: str
    """The file of the worst case."""
    worst: Trial
    """As flown from that file."""
    reproduced: bool
    troubled: tuple[Trial, ...]
    """Every variant that failed or ended in error. Each has a scenario file too."""
