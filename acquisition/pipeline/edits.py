"""What an edit of the station's files would do to the stored values, once it is in force."""

from collections.abc import Callable, Iterable

from acquisition.pipeline import history
from acquisition.pipeline.deriving import Deriver
from acquisition.pipeline.reprocessing import Movement
from acquisition.storage.reader import Reader
from calibration.plan import Plan


def preview_edit(
    reader: Reader, plan: Plan, progress: Callable[[float], None], report: Callable[[str, str], None]
) -> dict[str, Movement]:
    """The channels whose records would change. Only those that the edit can reach are computed."""
    stale = history.stale_ranges(reader, plan)
    names = plan.affected(name for names in stale.values() for name in names)
    if not names or (span := reader.span(*_hull(stale, history.margin_s(reader, names, plan)))) is None:
        return {}
    deriver, movements = Deriver(plan, report), {name: Movement() for name in plan.channels if name in names}
    for start, end in reader.ranges(len(plan.needed(names)), span[0] - 1, span[1], roomy=True):
        for name, change in deriver.changes(reader, names, start, end).items():
            movements[name].include(change)
        progress((end - span[0] + 1) / (span[1] - span[0] + 1))
    return {name: one for name, one in movements.items() if one.changed}


def _hull(ranges: Iterable[tuple[int, int]], margin_s: int) -> tuple[int, int]:
    starts, ends = zip(*ranges, strict=True)
    return min(starts) - margin_s, max(ends) + margin_s
