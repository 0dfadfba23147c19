"""`heliodaq reprocess`."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from acquisition.cli.options import DryRun, From, StationPath, To, counted, progress_bar, tell
from acquisition.errors import Failure
from acquisition.times import parse_range

if TYPE_CHECKING:
    from acquisition.pipeline.reprocessing import Movement


def command(
    path: StationPath,
    start: From = None,
    end: To = None,
    dry_run: DryRun = False,
) -> None:
    """Recompute values, uncertainties and flags from the raw records.

    It can run beside the service, and is safe to interrupt.
    """
    from acquisition.cli.loading import warned
    from acquisition.pipeline.commands import Writer
    from acquisition.pipeline.held_site import as_corrected
    from acquisition.pipeline.in_force import open_station
    from acquisition.pipeline.reprocessing import preview, reprocess
    from acquisition.storage.opening import open_database, open_reader

    first, last = parse_range(start, end)
    station = open_station(path)
    if station.assumed_moves and start is None and end is None:
        tell(
            "The edited coordinates are taken as a correction, which holds for the stored records too. "
            "If the station has moved, add its former site to the station file."
        )
        station = as_corrected(station)
    warned(station)
    failures: dict[str, str] = {}
    with open_reader(station) as reader, progress_bar("Reprocessing") as progress:
        if dry_run:
            movements = preview(reader, station, first, last, progress, failures.__setitem__)
        else:
            with open_database(station) as database:
                writer = Writer(station, database)
                failures = writer.failures
                try:
                    movements = reprocess(writer, first, last, progress)
                except KeyboardInterrupt:
                    tell("Interrupted. Each record is whole, old or new; run the command again to finish.")
                    raise
    _show(movements, station.units, dry_run)
    if failures:
        raise Failure("\n".join(f"{channel}: {message}" for channel, message in failures.items()))


def _verbs(dry_run: bool) -> tuple[str, str]:
    return ("would move", "would change") if dry_run else ("moved", "changed")


def describe_movements(
    movements: Mapping[str, "Movement"], units: Mapping[str, str], dry_run: bool
) -> Iterator[str]:
    """A line for each channel whose records change."""
    moves, changes = _verbs(dry_run)
    for name, one in movements.items():
        if not one.changed:
            continue
        parts = [f"{counted(one.values, 'value')} {moves}"]
        if one.compared:
            unit = f" {units[name]}".rstrip()
            mean = one.total_shift / one.compared
            parts[0] += f", by {mean:+.4g}{unit} on average and {one.largest_shift:+.4g}{unit} at most"
        if one.values > one.compared:
            parts.append(f"{one.values - one.compared:,} of them from or to no value")
        if one.flags:
            parts.append(f"the flags of {counted(one.flags, 'record')} {changes}")
        yield f"{name}: {'; '.join(parts)}."


def _show(movements: Mapping[str, "Movement"], units: Mapping[str, str], dry_run: bool) -> None:
    moves, changes = _verbs(dry_run)
    for line in describe_movements(movements, units, dry_run):
        print(line)
    records, changed, values = (
        sum(getattr(one, n) for one in movements.values()) for n in ("records", "changed", "values")
    )
    print(f"Of {counted(records, 'record')}, {changed:,} {changes} and {counted(values, 'value')} {moves}.")
