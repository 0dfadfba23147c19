"""GPIB cards, USB and VXI-11, through PyVISA. PYVISA_LIBRARY may name another VISA than pyvisa-py."""

import contextlib
from collections.abc import Iterator
from functools import cache
from importlib.util import find_spec
from typing import Any

from drivers.errors import Refused
from drivers.scpi.settings import PROLOGIX_USB, LinkSettings

CHUNK_BYTES = 4096
# By kind of resource: the extra, the module that it installs, and what pip cannot install.
NEEDS = {
    "GPIB": ("gpib", "gpib_ctypes", "the card's own driver, such as linux-gpib"),
    "USB": ("usb", "usb", "libusb, and access to the meter under /dev/bus/usb"),
}
SESSION_TABLES = ("sessions", "_last_status_in_session", "_ignore_warning_in_session")


class VisaStream:
    """A VISA resource as a `Stream`. Each read gives a whole line."""

    def __init__(self, settings: LinkSettings) -> None:
        from pyvisa.constants import ControlFlow, Parity, StopBits

        adapter = PROLOGIX_USB.fullmatch(settings.resource)
        resource = f"ASRL{adapter[1]}::INSTR" if adapter else settings.resource
        self._is_serial = resource.startswith("ASRL")
        self._timeout_s = settings.timeout_s
        self._resource = _open(resource, settings.timeout_s)
        self._session = self._resource.session
        try:
            with _as_os_error():
                self._resource.timeout = settings.timeout_s * 1000
                self._resource.read_termination = "\n"
                if self._is_serial:
                    self._resource.baud_rate = settings.baud
                    self._resource.data_bits = settings.data_bits
                    self._resource.parity = Parity[settings.parity]
                    self._resource.stop_bits = StopBits(10 * settings.stop_bits)
                    self._resource.flow_control = ControlFlow[settings.flow_control]
        except OSError:
            self.close()
            raise

    def write(self, data: bytes) -> None:
        with _as_os_error():
            self._resource.write_raw(data)

    def read(self, timeout_s: float) -> bytes:
        with contextlib.suppress(TimeoutError), _as_os_error():
            self._resource.timeout = max(timeout_s * 1000, 1)
            try:
                # `read` would go on for as long as bytes keep coming.
                return bytes(self._resource.read_bytes(CHUNK_BYTES, CHUNK_BYTES, break_on_termchar=True))
            finally:
                self._resource.timeout = self._timeout_s * 1000
        return b""

    def clear(self) -> None:
        if not self._is_serial:
            with _as_os_error():
                self._resource.clear()

    def close(self) -> None:
        with contextlib.suppress(OSError), _as_os_error():
            self._resource.close()
        # PyVISA and pyvisa-py keep every closed session, and a dead meter is reopened for months.
        for table in SESSION_TABLES:
            getattr(self._resource.visalib, table, {}).pop(self._session, None)


@cache
def _manager() -> Any:
    """One for good, since each new one leaves an exit handler behind."""
    import pyvisa

    return pyvisa.ResourceManager()


def _open(resource: str, timeout_s: float) -> Any:
    try:
        with _as_os_error():
            return _manager().open_resource(resource, open_timeout=round(timeout_s * 1000))
    except OSError as error:
        for kind, (extra, module, rest) in NEEDS.items():
            # pyvisa-py's word for a back end that it cannot load.
            if resource.startswith(kind) and "install" in str(error).lower():
                first = "" if find_spec(module) else f"the extra (pip install 'heliodaq[{extra}]') and "
                raise Refused(f"{resource} needs {first}{rest}. pyvisa-info shows what is found.") from error
        raise


@contextlib.contextmanager
def _as_os_error() -> Iterator[None]:
    """pyvisa's back ends raise their own errors, ValueError, termios.error and plain Exception."""
    from pyvisa.constants import StatusCode

    try:
        yield
    except OSError:
        raise
    except Exception as error:
        if getattr(error, "error_code", None) == StatusCode.error_timeout:
            raise TimeoutError from error
        raise OSError(" ".join(str(error).split())) from error
