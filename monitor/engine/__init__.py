"""From samples to alarms. Nothing here does I/O or reads a clock, so files and tests run the same code."""
