"""A running count of the records that the server did not take, because it has others for their times."""

from dataclasses import asdict, dataclass

from acquisition.storage.reader import Reader
from acquisition.storage.transaction import Transaction
from acquisition.times import EARLIEST, LATEST, iso

_KEY = "refused"


@dataclass(frozen=True)
class Refusals:
    records: int = 0
    first: int = LATEST
    last: int = EARLIEST
    channels: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return self.records > 0

    def __add__(self, other: "Refusals") -> "Refusals":
        channels = tuple(sorted({*self.channels, *other.channels}))
        first, last = min(self.first, other.first), max(self.last, other.last)
        return Refusals(self.records + other.records, first, last, channels)

    def __str__(self) -> str:
        names = ", ".join(self.channels[:8]) + (" and others" if len(self.channels) > 8 else "")
        return (
            f"did not take {self.records:,} of the records of {names}, from {iso(self.first)} to "
            f"{iso(self.last)}: it has other readings of those times, or a repair has removed these. "
            "`heliodaq server verify` compares the two, and says what to do."
        )

    @classmethod
    def read(cls, reader: Reader) -> "Refusals":
        """All since the station and the server were last found to agree."""
        saved = reader.state(_KEY)
        return cls(**saved | {"channels": tuple(saved["channels"])}) if saved else cls()

    def write(self, tx: Transaction) -> None:
        tx.set_state(_KEY, asdict(self) if self else None)
