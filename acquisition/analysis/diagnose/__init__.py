"""Runs the diagnosis on stored records: for the command, each night, and for reports."""
