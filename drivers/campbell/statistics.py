"""The reply to Get Programming Statistics."""

from dataclasses import dataclass

from drivers.campbell.definitions import ByteReader


@dataclass(frozen=True)
class ProgramStatistics:
    os_version: str
    os_signature: int
    serial: str
    state: int
    program: str
    program_signature: int
    compiled_us: int


def parse_statistics(body: bytes) -> ProgramStatistics:
    reader = ByteReader(body, "the logger's programming statistics")
    os_version, os_signature, serial = reader.text(), reader.number(2), reader.text()
    _power_up_program, state, program = reader.text(), reader.number(1), reader.text()
    return ProgramStatistics(
        os_version, os_signature, serial, state, program, reader.number(2), reader.time_us()
    )
