"""Looks for faults in a sensor's records beside its reference, before anything is fitted to them."""
