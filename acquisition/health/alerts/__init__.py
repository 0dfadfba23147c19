"""Tells people by e-mail and webhook when a problem starts and when it ends."""
