import base64
import html
import io
import re
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from acquisition.analysis.report.drawing import svg
from acquisition.analysis.report.gridded import read_grid
from acquisition.analysis.report.month import Month
from acquisition.analysis.report.panels import Axis, Panel, quality_panels
from acquisition.storage.opening import open_reader
from tests.acquisition.export.site import rows
from tests.acquisition.health.site import MIDNIGHT, STATION, Site, weather

DAY = 86400
JUNE = MIDNIGHT - 20 * DAY
MARKUP = "<img src=x onerror=alert(1)>"
LOCAL = ("--utc-offset", "-07:00")
ENTRY = '[[calibrations]]\nchannel = "ghi"\nmodel = "linear"\ngain = 1.0\nserial = "{}"\nvalid_from = {}\n'


def report(heliodaq, site, *options):
    """The page, and its text."""
    outcome = heliodaq("report", site.path, "--month", "2026-06", "--out", site.path.parent / "out", *options)
    assert outcome.status == 0, outcome.err
    page = Path(outcome.out.strip()).read_text(encoding="utf-8")
    return page, " ".join(html.unescape(re.sub(r"(?s)<style>.*?</style>|<[^>]*>", " ", page)).split())


def test_a_month_with_a_gap_a_dead_sensor_and_markup_in_its_names(tmp_path, heliodaq):
    site = Site(tmp_path, STATION.replace("[channels.dhi]", f'[channels."{MARKUP}"]'))
    for serial, day in (
        ("OLD", "2024-01-01"),
        ("A1", "2025-07-01"),
        ("B2", "2026-06-20"),
        ("NEXT", "2026-08-01"),
    ):
        site.add(ENTRY.format(serial, day))
    columns = weather(JUNE, JUNE + 29 * DAY, interval_s=600)
    day, hour = np.divmod((columns["time"] - JUNE - 1) // 3600, 24)
    columns["dhi"][day == 9] = np.random.default_rng(0).normal(0, 0.3, 144)
    site.store({name: one[(day != 4) | (hour < 9) | (hour > 12)] for name, one in columns.items()}, 600)
    heliodaq("log", site.path, "note", MARKUP, "--from", "2026-06-03T18:00", "--minutes", 0)
    for date in "2026-06-02", "2026-06-16", "2026-07-05":
        heliodaq("log", site.path, "cleaning", "--from", f"{date}T18:00", "--minutes", 0)

    page, text = report(heliodaq, site, *LOCAL)
    (month,) = rows(heliodaq("export", site.path, "--every", "month", *LOCAL))
    total, u95 = (float(month[f"ghi.{key}"]) / 1000 for key in ("insolation", "insolation_u95"))
    assert f"ghi {total:.1f} ± {u95:.1f}" in text
    verdicts = re.findall(r'class="verdict">([A-Z][a-z ]*[a-z])', page)
    odd = {number: word for number, word in enumerate(verdicts, 1) if word != "Sound"}
    assert (len(verdicts), odd) == (30, {5: "Gaps", 10: "Doubtful", 30: "No values"})
    (finding,) = re.findall(r'class="finding">(.*)</p>', page)
    assert html.escape(MARKUP) in finding and "10 June" in finding
    assert (f"Note , 3 Jun 11:00: {MARKUP}" in text, "Cleaning , 2, 16 Jun" in text) == (True, True)
    assert re.findall(r"serial (\w+)", text) == ["A1", "B2"]
    assert (page.count("<svg"), "<img" in page, "<script" in page) == (6, False, False)
    assert (
        set(re.findall(r'href="(\w+):', page)) == {"data"}
        and "url(" not in page
        and str(tmp_path) not in page
    )


@pytest.mark.parametrize(
    ("change", "days", "said"),
    [
        (("", ""), (0, 2), "Too much of the month's daylight is missing"),
        (("", ""), (-9, -8), "this month has no records"),
        (("latitude = 39.742", "latitude = -80"), (0, 30), "polar night"),
        ((r'quantity = "(ghi|dni|dhi)"', ""), (0, 2), "No channel here measures sunlight"),
    ],
)
def test_what_cannot_be_judged_is_said(site, heliodaq, change, days, said):
    site.path.write_text(re.sub(*change, site.path.read_text()))
    columns = weather(JUNE + days[0] * DAY, JUNE + days[1] * DAY, interval_s=3600)
    if "polar" in said:
        columns |= dict.fromkeys(("ghi", "dni", "dhi"), np.sin(columns["time"]))
    site.store(columns, 3600)
    page, text = report(heliodaq, site)
    assert said in text
    assert 'class="finding"' not in page and not re.search(r"\bnan\b", text)


@pytest.mark.parametrize("month", ["June", "2026-13", "2026-06-01", "0001-01"])
def test_a_month_that_is_none_is_refused(site, heliodaq, month):
    outcome = heliodaq("report", site.path, "--month", month, "--out", site.path.parent / "out")
    assert (outcome.status, "Write it like 2026-06" in outcome.err) == (2, True)
    assert not (site.path.parent / "out").exists()


def test_the_plots_put_noon_and_a_sound_closure_where_they_belong(site):
    site.store(weather(MIDNIGHT, MIDNIGHT + DAY, interval_s=600), 600)
    names = {name: name for name in ("ghi", "dni", "dhi")}
    with open_reader(site.station) as reader:
        grid = read_grid(reader, site.station.plan.site, names, Month.named("2026-06", 0, ""))
    panels = {panel.title: panel for panel in quality_panels(grid, names, {})[0]}
    by_hour, closure = panels["ghi, day by hour"], panels["Closure"]
    day, row = np.unravel_index(np.nanargmax(by_hour.cells), by_hour.cells.shape)
    assert (day + 1, row / 6, by_hour.y.label) == (21, pytest.approx(12, abs=0.3), "Hour, UTC−07:00")
    ratios = np.linspace(closure.y.low, closure.y.high, closure.cells.shape[1])
    assert np.average(ratios, weights=np.nansum(closure.cells, axis=0)) == pytest.approx(1, abs=0.01)


def test_a_panels_image_is_the_right_way_up():
    axis = Axis("x", 0, 1, 1)
    drawn = svg(Panel("t", "", axis, axis, np.array([[0, np.nan], [0, 1]]), axis))
    image = Image.open(io.BytesIO(base64.b64decode(re.search(r'base64,([^"]+)', drawn)[1]))).convert("RGBA")
    top_left, top_right, bottom_left = (image.getpixel(place) for place in ((0, 0), (-1, 0), (0, -1)))
    assert (top_left[3], top_right, bottom_left) == (0, (253, 240, 90, 255), (20, 18, 60, 255))
