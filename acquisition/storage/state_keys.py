"""The keys of the table `state` that more than one layer reads."""

# For each channel, a signature of the settings and calibrations that its stored values were computed with.
APPLIED = "applied"
# The ranges of records that are still to be recomputed.
PENDING = "pending"
