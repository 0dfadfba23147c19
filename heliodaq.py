"""heliodaq's public Python API. The manual's page "Analysing data in Python" describes it."""

from acquisition.api import calibrate, diagnose, read, read_file
from acquisition.errors import BadInput, Failure

__all__ = ["BadInput", "Failure", "calibrate", "diagnose", "read", "read_file"]
