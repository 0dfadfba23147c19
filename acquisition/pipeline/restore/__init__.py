"""Brings a backup back: its files, and its records."""
