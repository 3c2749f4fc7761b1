"""Chamberwatch."""
