"""What a run sets out to show. It comes from the user's files and flags, and from no flight."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from hil.accept.fitting import Changes
from hil.accept.scope import flies_the_whole_suite
from hil.config.controller import DEFAULT_RATE_HZ, Controller
from hil.config.scenario import Scenario
from hil.config.vehicle import Vehicle


@dataclass(frozen=True)
class Claim:
    controller: Controller
    boards: Sequence[str]
    tests: Sequence[str]
    """Each must pass."""
    is_acceptance: bool = True
    """Only `hil accept` claims that a build is fit to fly."""
    requires_hardware: bool = False
    real_boards: Sequence[str] = ()
    """Those that the bench's file calls real."""
    other_boards: Sequence[str] = ()
    """Those of the bench that were not selected."""
    vehicle: Vehicle | None = None
    """The suite's, if a team chose it or any scenario."""
    scenarios: Sequence[Scenario] = ()
    """A team's own. Each must pass all its trials."""
    missions: Sequence[Scenario] = ()
    """Those that the program brings. Each must pass in every condition that applies to it."""
    settings: Changes = field(default_factory=dict)
    """By dotted key."""

    @property
    def is_for_its_missions(self) -> bool:
        """Whether a go is for those flights alone, and not for any that it may be given."""
        return bool(self.missions) and not flies_the_whole_suite(self.controller)

    @property
    def rate_hz(self) -> float:
        return self.controller.own_rate_hz or DEFAULT_RATE_HZ

    @property
    def period_ms(self) -> float:
        return 1000 / self.rate_hz
