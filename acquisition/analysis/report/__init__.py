"""A month of a station on one page, and the standard quality plots."""
