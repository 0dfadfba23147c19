from tests.acquisition.analysis.calibrate.bench import SUM, calibrated, minutes, simulated, station_with
from tests.postgresql import server  # noqa: F401


def test_the_server_gives_the_same_result_without_the_local_database(tmp_path, server, heliodaq):  # noqa: F811
    more = f"[storage]\npostgresql = '{server.url}'\n"
    station = station_with(tmp_path / "site", simulated(minutes(3), "clear"), more=more)
    local = calibrated(station, tmp_path / "local", f"li --method simple {SUM}")
    assert heliodaq("server", "push", station).status == 0
    for path in station.parent.glob("test.db*"):
        path.unlink()
    assert calibrated(station, tmp_path / "far", f"li --method simple {SUM} --server") == local
