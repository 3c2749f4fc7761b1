"""Real processes under injected faults."""
