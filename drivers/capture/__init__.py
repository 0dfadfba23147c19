"""Captures: every byte to and from the instruments, in a file that can stand in for them."""
