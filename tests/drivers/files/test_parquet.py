import pandas as pd
import pytest

from heliodaq import BadInput, read_file

TIMES = pd.date_range("2026-06-21 12:01", periods=3, freq="min")


def written(folder, **columns):
    pd.DataFrame(columns).to_parquet(folder / "table")
    return folder / "table"


@pytest.mark.parametrize(
    ("times", "first"), [(TIMES, "19:01"), (TIMES.tz_localize("Europe/Berlin"), "10:01")]
)
def test_a_timestamps_own_zone_wins(tmp_path, times, first):
    path = written(tmp_path, at=times, ghi=[1.5, None, 3], lit=[True, False, True], note=["a", None, "c"])
    table = read_file(path, "-07:00")
    assert table.index[0] == pd.Timestamp(f"2026-06-21T{first}Z")
    assert table.fillna(-1).to_dict("list") == {"ghi": [1.5, -1, 3], "lit": [1, 0, 1]}


def test_a_row_without_a_time_is_named(tmp_path):
    with pytest.warns(UserWarning, match="row 2: it has no valid time"):
        assert list(read_file(written(tmp_path, at=TIMES.insert(1, pd.NaT), x=[1, 2, 3, 4]))["x"]) == [
            1,
            3,
            4,
        ]


def test_what_it_leaves_open_is_asked_for(tmp_path):
    path = written(tmp_path, start=TIMES - pd.Timedelta("1min"), end=TIMES, x=[1, 2, 3])
    with pytest.raises(BadInput, match=r'"start", "end"\. Set time_column'):
        read_file(path)
    assert read_file(path, time_column="end").index[0] == TIMES[0]
    with pytest.raises(BadInput, match="no column of timestamps"):
        read_file(written(tmp_path, x=[1, 2, 3]))
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(BadInput, match="damaged or cut short"):
        read_file(path)


def test_a_small_file_of_very_many_rows_is_refused(tmp_path):
    pd.DataFrame({"at": TIMES[:1].repeat(1_000_000)}).to_parquet(tmp_path / "table", compression="zstd")
    with pytest.raises(BadInput, match="which is the limit"):
        read_file(tmp_path / "table")
