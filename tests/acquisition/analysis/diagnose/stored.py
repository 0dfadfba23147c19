"""Simulated records in a station's database."""

from tests.calibration.diagnosis.stations import simulated

INTERVAL_S = 600


def sound(days=10):
    return simulated(start="2026-06-11", days=days, cloudy=0.3)


def store(site, records):
    sensors = records.sensors(INTERVAL_S)
    columns = {"time": sensors[0].time, **{one.name: one.value for one in sensors}}
    site.store({**columns, "temperature": 15 + sensors[0].time % 7000 / 1000}, INTERVAL_S)
    return site
