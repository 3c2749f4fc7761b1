"""A seeded simulation of a plant, and its judge. `python -m tests.simulation` runs it; see docs/simulation.md."""
