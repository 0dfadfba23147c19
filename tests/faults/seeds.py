"""One seed of the long trial, with a server and a folder of its own."""

import shutil
import tempfile
import traceback
from pathlib import Path

from tests.faults.trial import KINDS, Pace, Trial
from tests.postgresql import Cluster

# More would outlast the samplers' rising signals.
MOST_FAULTS = 250
SHOWN_FINDINGS = 8
# Short intervals put faults on the closing of records, and long ones between the checkpoints of an open one.
PACES = (
    Pace(interval_s=20, sample_s=1.0, pause_s=2.0, timeout_s=5.0, slack_s=8.0),
    Pace(interval_s=2, sample_s=0.5, pause_s=1.5, timeout_s=5.0, slack_s=8.0),
    Pace(interval_s=4, sample_s=1.0, pause_s=1.5, timeout_s=5.0, slack_s=8.0),
)


def run_seed(seed, faults):
    """Gives the findings and the figures. After a finding, the folder is kept with its log."""
    folder, pace = Path(tempfile.mkdtemp(prefix=f"heliodaq-faults-{seed}-")), PACES[seed % len(PACES)]
    print(f"Seed {seed}: {faults} faults with interval_s = {pace.interval_s}, in {folder}", flush=True)
    with Cluster() as cluster:
        trial = Trial(folder, cluster.new_database(), pace, seed)
        try:
            findings, figures = trial.run(faults)
        except AssertionError:
            findings, figures = [f"stuck: {traceback.format_exc()}"], {}
    heading = f"Seed {seed}: {len(findings)} findings after {trial.done.total()} faults."
    print(heading, *findings[:SHOWN_FINDINGS], sep="\n  ", flush=True)
    if not findings:
        shutil.rmtree(folder)
    commands = {f"commands {outcome}": number for outcome, number in trial.operator.outcomes.items()}
    counts = {"faults": trial.done.total(), **{kind: trial.done[kind] for kind in KINDS}}
    return [f"{heading} See {folder}."] if findings else [], counts | commands | dict(figures)
