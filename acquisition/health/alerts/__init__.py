"""Tells people by e-mail, webhook, phone or chat when a problem starts and when it ends."""
