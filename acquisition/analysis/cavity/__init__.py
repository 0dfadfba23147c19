"""A station's absolute cavity: its runs on demand, and tables of those that are stored."""
