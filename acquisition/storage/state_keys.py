"""The keys of the table `state` that more than one layer reads."""

# For each channel, a signature of the settings and calibrations that its stored values were computed with.
APPLIED = "applied"
# The ranges of records that are still to be recomputed.
PENDING = "pending"
# Followed by a month such as 2026-06: a random text that is drawn anew whenever the month's records change.
MONTH = "month:"
# The time up to which retention has deleted records.
RETAINED_AFTER = "retained_after"
# The station's former sites. It is forwarded, so that the server's readers know them too.
SITES = "sites"
# The ids of the calibration entries in force, by the file of `calibrations/` that holds them.
CALIBRATION_FILES = "calibration_files"
# For each channel, the unit that its source stated last, and the time of the first record in it.
STATED_UNITS = "stated_units"
# The channels whose values the first release stored wrongly, with the cause, until all are reprocessed.
TO_CORRECT = "to_correct"
# The highest `seq` that a repeat has had, which is never given out again.
LAST_REPEAT = "last_repeat"
# For each channel that was pointed at another instrument, the time of the last record from the old one.
SOURCE_CHANGED = "source_changed"
# The last nightly diagnosis, and the findings that the operator has acknowledged. Both are forwarded.
FINDINGS, ACKNOWLEDGED = "findings", "acknowledged"
