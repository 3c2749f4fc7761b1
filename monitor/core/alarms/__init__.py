"""Keeps the open alarms, and the pages that each contact is owed."""
