"""Runs the daemon: its turn, its background jobs, its health, and resuming after a stop."""
