"""What a campaign and its workers say to each other: a line of JSON each, strictly in turns.

The worker sends `READY`, and gets a `WorkerTask`. Then it answers each `Order`. The end of its
input tells it to stop.
"""

from pathlib import Path

from hil.campaign.batch import Batch, Build, Setup
from hil.campaign.result import Trial
from hil.record.stored import Stored

READY = b"hil worker ready\n"
"""A login may print anything before this."""


class Message(Stored):
    def as_line(self) -> bytes:
        return f"{self.model_dump_json()}\n".encode()


class WorkerTask(Message):
    """What every worker is told, so that none needs the campaign's files."""

    setup: Setup
    build: Build
    batches: tuple[Batch, ...]
    out: Path | None
    """None for a worker on another machine, which sends its records back."""


class Order(Message):
    batch: int
    """Its place among the task's."""
    seed: int


class Answer(Message):
    trial: Trial | None = None
    error: str = ""
    """Why there is no trial."""
    records_bytes: int = 0
    """The size of the zip file that follows the line."""
