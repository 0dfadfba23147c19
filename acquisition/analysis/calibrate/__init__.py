"""`heliodaq calibrate`: gathers the records for a procedure, and files what it finds."""
