"""Averaging 30 channels at 1 Hz, checkpoints included, beside WeeWX's accumulator."""

import numpy as np
import weewx
from weeutil.weeutil import TimeSpan
from weewx.accum import Accum

from acquisition.pipeline.averaging import Averager
from acquisition.service.recorder import CHECKPOINT_S
from tests.benchmarks.measuring import Row, seconds
from tests.benchmarks.workload import START, names

SAMPLES = 36_000


def ours(readings, checkpoints):
    averager = Averager(60, 1)
    for time, reading in enumerate(readings, START + 1):
        averager.add(time, reading)
        if not time % 60:
            averager.close()
            averager.closed.pop().statistics("mean")
        elif checkpoints and not time % CHECKPOINT_S:
            averager.open_interval().to_json()


def theirs(packets):
    for first in range(0, SAMPLES, 60):
        accumulator = Accum(TimeSpan(START + first, START + first + 60))
        for packet in packets[first : first + 60]:
            accumulator.addRecord(packet)
        accumulator.getRecord()


def measure(_):
    values = np.random.default_rng(0).normal(500, 50, (SAMPLES, 30)).tolist()
    readings = [dict(zip(names(), row, strict=True)) for row in values]
    packets = [{"dateTime": t, "usUnits": weewx.METRIC, **r} for t, r in enumerate(readings, START + 1)]
    rate, saving, peer = (
        SAMPLES * 30 / min(seconds(*work) for _ in range(3)) / 1e6
        for work in ((ours, readings, False), (ours, readings, True), (theirs, packets))
    )
    yield Row(
        "Averaging, 30 channels",
        f"{rate:.1f} million values/s: {rate / peer:.1f} ×",
        f"WeeWX `Accum`: {peer:.2f} million/s",
        "5 ×",
        rate >= 5 * peer,
    )
    yield Row("with a checkpoint every 8 samples", f"{saving:.1f} million values/s: {saving / peer:.1f} ×")
