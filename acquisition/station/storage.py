"""The `[storage]`, `[backup]` and `[archive]` tables of the station file."""

from typing import Self

import pydantic

from acquisition.station.sections import Section


class StorageSection(Section):
    """`[storage]`: the local database and the server."""

    sqlite: str | None = pydantic.Field(None, min_length=1)
    postgresql: str | None = pydantic.Field(None, repr=False)
    retention_days: int | None = pydantic.Field(None, ge=1)
    min_free_mb: float = pydantic.Field(500.0, ge=0)

    @pydantic.field_validator("postgresql")
    @classmethod
    def _address(cls, url: str) -> str:
        # A variable that is not set is still as written, and is reported when it is needed.
        if not url.strip().startswith(("postgresql://", "postgres://", "${")):
            raise ValueError("this is not a server's address. Write it like postgresql://USER@HOST/DATABASE.")
        return url.strip()

    @pydantic.model_validator(mode="after")
    def _retention_needs_a_server(self) -> Self:
        if self.retention_days and not self.postgresql:
            raise ValueError("retention_days deletes only what a server holds. Add postgresql, or remove it.")
        return self


class BackupSection(Section):
    """`[backup]`: where and how often the service copies its database."""

    folder: str | None = None
    every_days: int = pydantic.Field(1, ge=1)
    keep: int = pydantic.Field(7, ge=1)


class ArchiveSection(Section):
    """`[archive]`: where the Parquet copy of the records is kept."""

    folder: str | None = pydantic.Field(None, min_length=1)
