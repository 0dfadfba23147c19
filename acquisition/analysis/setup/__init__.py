"""Setting a station up: what an instrument or a file holds, its channels, and the check against the sun."""
