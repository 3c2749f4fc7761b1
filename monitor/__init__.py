"""Everything between a sensor's message and a person's phone. Internal; docs/architecture.md is its map."""
