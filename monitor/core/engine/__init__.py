"""Turns samples into excursions and alarms. The daemon, a replay and the tests all run this same code."""
