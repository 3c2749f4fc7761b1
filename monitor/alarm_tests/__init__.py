"""Alarm function tests, physical and simulated. Only `desk` touches the store or the clock."""
