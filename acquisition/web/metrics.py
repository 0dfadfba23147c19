"""An assessment in Prometheus's text format."""

from collections.abc import Iterable, Iterator, Sequence

from prometheus_client import CollectorRegistry, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from acquisition.health.model import Status

# (metric, attribute, help). A figure that is not known has no sample, rather than a zero.
INSTRUMENT = (
    ("last_reading_timestamp_seconds", "last_reading", "When it last gave a reading."),
    ("clock_drift_seconds", "clock_drift_s", "Its clock minus the PC's."),
)
INSTRUMENT_COUNTS = ("readings", "bad_replies", "link_errors", "missed_samples", "hangs")
CHANNEL = (
    ("value", "value", "The newest value, in the channel's unit."),
    ("u95", "u95", "Its expanded uncertainty."),
    ("timestamp_seconds", "time", "The end of its interval."),
    ("completeness_ratio", "completeness", "The share of the last 24 hours that has a value."),
)


def exposition(statuses: Sequence[Status]) -> bytes:
    registry = CollectorRegistry()
    registry.register(_Figures(statuses))
    return generate_latest(registry)


class _Figures(Collector):
    def __init__(self, statuses: Sequence[Status]) -> None:
        self.statuses = statuses

    def collect(self) -> Iterable[Metric]:
        families: dict[str, GaugeMetricFamily | CounterMetricFamily] = {}
        for status in self.statuses:
            for name, text, labels, value in _samples(status):
                if value is not None:
                    kind = CounterMetricFamily if name.endswith("_total") else GaugeMetricFamily
                    family = families.setdefault(
                        name, kind(f"heliodaq_{name}", text, labels=["station", *labels])
                    )
                    family.add_metric([status.station, *labels.values()], float(value))
        return families.values()


def _samples(status: Status) -> Iterator[tuple[str, str, dict[str, str], float | None]]:
    yield "ok", "1 while there is no problem.", {}, status.ok
    yield "service_up", "1 while the service runs and reports.", {}, status.service.state == "running"
    for kind, found in (("problem", status.problems), ("reminder", status.reminders)):
        for one in found:
            yield kind, f"1 for each {kind}.", {"source": one.source, "key": one.key}, 1
    for name, instrument in status.instruments.items():
        labels = {"instrument": name}
        if instrument.state != "import only":
            yield "instrument_up", "1 while it answers with readings.", labels, instrument.state == "ok"
        for metric, attribute, text in INSTRUMENT:
            yield f"instrument_{metric}", text, labels, getattr(instrument, attribute)
        for count in INSTRUMENT_COUNTS:
            yield (
                f"instrument_{count}_total",
                "Since the service started.",
                labels,
                getattr(instrument, count),
            )
        yield (
            "instrument_gap_records",
            "Still to collect.",
            labels,
            sum(g["records"] for g in instrument.gaps),
        )
    for name, channel in status.channels.items():
        for metric, attribute, text in CHANNEL:
            yield f"channel_{metric}", text, {"channel": name}, getattr(channel, attribute)
    for name, entry in status.calibrations.items():
        yield "calibration_expiry_timestamp_seconds", "Of the one in force.", {"channel": name}, entry.expires
    if status.forwarding:
        yield "forwarding_backlog", "Times that the server has not confirmed.", {}, status.forwarding.backlog
    if status.disk:
        yield "disk_free_bytes", "On the database's disk.", {}, status.disk.free_mb * 1e6
        yield "database_bytes", "The size of the local database.", {}, status.disk.database_mb * 1e6
