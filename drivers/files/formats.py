"""Chooses a file's reader by its first bytes, never by its name."""

from drivers.errors import Refused
from drivers.files.bsrn import BsrnReader, is_bsrn
from drivers.files.csijson import CsiJsonReader, is_json
from drivers.files.long_export import LongExportReader, is_long_export
from drivers.files.netcdf import NetcdfReader
from drivers.files.reader import FileReader
from drivers.files.settings import FileSettings
from drivers.files.source import DataFile
from drivers.files.text import decode
from drivers.files.text_reader import TextReader
from drivers.files.tob import Tob1Reader, Tob3Reader
from drivers.files.workbook import open_workbook

_ZIP = b"PK\x03\x04"
_PARQUET = b"PAR1"
_NETCDF = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
_OTHER_FORMATS: dict[bytes | tuple[bytes, ...], str] = {
    b"\xd0\xcf\x11\xe0": "is an old or encrypted workbook. Save it as .xlsx with no password, or as CSV.",
    (
        b"BZh9",
        b"\xfd7zXZ",
        b"\x28\xb5\x2f\xfd",
        b"\x1f\x8b",
    ): "is compressed, and not just by gzip. Unpack it.",
    b'"TOB2"': "is TOB2. Convert it to TOA5 with CardConvert.",
}


def open_reader(source: DataFile, settings: FileSettings, finished: bool = True) -> FileReader:
    """Where the file is not `finished`, a half-written last record waits without a word."""
    start = source.read(0, 2048)
    if start.startswith(b'"TOB1"'):
        return Tob1Reader(source, settings, finished)
    if start.startswith(b'"TOB3"'):
        return Tob3Reader(source, settings, finished)
    if start.startswith((_ZIP, _PARQUET, *_NETCDF)):
        if not finished:
            raise Refused(
                "is a workbook, Parquet or netCDF, which is saved whole and so cannot be followed. "
                "Leave path out, and use `heliodaq import`."
            )
        if start.startswith(_PARQUET):
            from drivers.files.parquet import ParquetReader

            return _by_channel(ParquetReader(source, settings))
        return open_workbook(source, settings) if start.startswith(_ZIP) else NetcdfReader(source, settings)
    for magic, advice in _OTHER_FORMATS.items():
        if start.startswith(magic):
            raise Refused(advice)
    if is_json(top := decode(start)):
        return CsiJsonReader(source, settings, finished)
    if is_bsrn(top):
        return BsrnReader(source, settings, finished)
    return _by_channel(TextReader(source, settings, finished))


def _by_channel(reader: FileReader) -> FileReader:
    return LongExportReader(reader) if is_long_export(reader.contents) else reader
