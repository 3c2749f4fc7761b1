"""Applies a chamber's settings to its values: units, corrections, humidity and the statistics."""
