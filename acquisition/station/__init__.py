"""The station file: read, checked whole, and turned into what the service needs."""

from acquisition.station.loading import load_station
from acquisition.station.model import ChannelSource, Instrument, Station
from acquisition.station.problems import StationError

__all__ = ["ChannelSource", "Instrument", "Station", "StationError", "load_station"]
