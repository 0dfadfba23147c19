"""One assessment of the station, shared by the command, the page, its probes and the alerts."""
