"""Campbell Scientific loggers, over PakBus or HTTP."""
