"""Decides what raises an alarm and who is paged. It does no I/O and reads no clock."""
