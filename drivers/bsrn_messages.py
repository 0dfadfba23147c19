"""What heliodaq says in a BSRN file's logical record 0003, which holds messages to the archive."""

END_STAMPS_MESSAGE = "Each minute is stamped with its end."
"""The export writes it where it departs from the usual start, and the reader then follows it."""
