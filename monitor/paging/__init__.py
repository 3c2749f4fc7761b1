"""From an alarm to a delivered page."""
