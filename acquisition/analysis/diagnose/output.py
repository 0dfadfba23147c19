"""Writes a diagnosis into a folder: a page, a plot for each finding, the JSON and the horizon."""

import base64
import json
import re
from pathlib import Path

import jinja2

from acquisition.analysis.diagnose.next_steps import horizon_toml
from acquisition.analysis.diagnose.running import StationDiagnosis
from acquisition.files import write_whole
from acquisition.times import iso
from calibration.certificate.drawing import image_uri

OWN_FILES = re.compile(r"finding-\d+-[a-z]+\.png|horizon\.toml")


def write_diagnosis(diagnosis: StationDiagnosis, folder: Path) -> Path:
    """Gives the page. What an earlier diagnosis left there goes, so that no plot outlives its finding."""
    images = [image_uri(one.finding.evidence) for one in diagnosis.findings]
    document, horizons = diagnosis.to_json(), horizon_toml(diagnosis.horizons)
    folder.mkdir(parents=True, exist_ok=True)
    for path in folder.iterdir():
        if OWN_FILES.fullmatch(path.name):
            path.unlink()
    for number, (entry, image) in enumerate(zip(document["findings"], images, strict=True), 1):
        entry["plot"] = f"finding-{number}-{entry['kind']}.png"
        write_whole(folder / entry["plot"], [base64.b64decode(image.partition(",")[2])])
    if horizons:
        write_whole(folder / "horizon.toml", horizons)
    write_whole(folder / "findings.json", json.dumps(document, indent=2) + "\n")
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("acquisition.analysis.diagnose"), autoescape=True, trim_blocks=True
    )
    page = templates.get_template("findings.html")
    write_whole(
        folder / "findings.html", page.render(diagnosis=diagnosis, images=images, horizons=horizons, iso=iso)
    )
    return folder / "findings.html"
