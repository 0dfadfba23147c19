"""Instruments that speak in lines of text, polled or unasked."""
