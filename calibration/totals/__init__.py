"""Totals of shortwave irradiance that neither the night nor a gap biases. No record is changed."""
