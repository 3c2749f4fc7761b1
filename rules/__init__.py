"""Alarm rules as pure state machines: no I/O, and time is an argument. Internal."""
