"""Copies of the record for other systems. No alarm and no page ever waits for one."""
