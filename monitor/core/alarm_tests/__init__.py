"""Runs alarm function tests, physical and simulated."""
