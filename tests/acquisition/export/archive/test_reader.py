import numpy as np
import pytest

from acquisition.export.archive import reader as archive_reader
from acquisition.export.archive.opening import open_records
from acquisition.storage.opening import open_reader
from calibration.series import COLUMNS
from heliodaq import Failure, read
from tests.acquisition.export.archive.site import AUGUST, CHANNELS, JULY, database_reads, month_file

EVERYTHING = {"include": ["u95", "flags", "raw"]}
FLIPS = 20


def from_database(site):
    return read(site.folder / "golden.db", **EVERYTHING)


@pytest.mark.parametrize(
    "span", [(), (JULY - 90, AUGUST + 61), (JULY, JULY + 60), (JULY + 86400, JULY + 90000)]
)
def test_every_stored_column_comes_back_without_the_database(site, monkeypatch, span):
    with open_reader(site.station) as reader:
        stored = reader.series(CHANNELS, *span)
    reads = database_reads(monkeypatch)
    with open_records(site.station) as reader:
        found = reader.series(CHANNELS, *span)
    assert not reads
    for name in CHANNELS:
        for column in COLUMNS:
            np.testing.assert_array_equal(
                getattr(found[name], column), getattr(stored[name], column), strict=True
            )


def test_a_month_that_changed_is_read_from_the_database(site, monkeypatch):
    site.put("ghi", [5.0], JULY + 600)
    wanted, reads = from_database(site), database_reads(monkeypatch)
    assert read(site.path, **EVERYTHING).equals(wanted)
    assert reads
    assert all(start >= JULY and end <= AUGUST for start, end in reads)


def test_the_archive_of_another_database_with_the_same_history_is_not_used(site):
    for path in site.folder.glob("golden.db*"):
        path.unlink()
    site.register()
    site.put("ghi", np.ones(240), JULY - 7200)
    assert set(read(site.path, "ghi")["ghi"]) == {1.0}


def test_a_crowded_month_is_read_in_pieces(site, monkeypatch):
    monkeypatch.setattr(archive_reader, "PIECE_RECORDS", 100)
    assert read(site.path, **EVERYTHING).equals(from_database(site))


def flip(path, place):
    content = bytearray(path.read_bytes())
    content[place] ^= 0x10
    path.write_bytes(content)


DAMAGES = {
    "missing": lambda path: path.unlink(),
    "empty": lambda path: path.write_bytes(b""),
    "cut": lambda path: path.write_bytes(path.read_bytes()[:-100]),
    "one bit": lambda path: flip(path, 1000),
}


@pytest.mark.parametrize("damage", DAMAGES)
def test_a_damaged_file_is_reported_bypassed_and_written_again(site, heliodaq, damage):
    DAMAGES[damage](month_file(site, "2026-07"))
    with pytest.warns(UserWarning, match=r"2026-07/records.parquet is (damaged|missing)"):
        assert read(site.path, **EVERYTHING).equals(from_database(site))
    assert "database is read in its place" in heliodaq("export", site.path, "--format", "long").err
    with pytest.raises(Failure, match="Run `heliodaq archive`"):
        read(site.folder / "archive", **EVERYTHING)
    assert "written again" in heliodaq("archive", site.path).err
    assert read(site.folder / "archive", **EVERYTHING).equals(from_database(site))


@pytest.mark.filterwarnings("ignore:.*is damaged")
def test_no_flipped_bit_gives_a_wrong_number(site):
    path, wanted = month_file(site, "2026-07"), from_database(site)
    sound = path.read_bytes()
    for place in np.random.default_rng(2).integers(len(sound), size=FLIPS):
        path.write_bytes(sound)
        flip(path, place)
        assert read(site.path, **EVERYTHING).equals(wanted), place
