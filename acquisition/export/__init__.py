"""Writes stored records out: in the field's formats, as DataFrames, and to the archive."""
