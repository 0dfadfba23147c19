"""Runs the science on stored records: calibrations, diagnoses, reports and cavity runs."""
