"""Generates the dashboards. It is no part of the installed package."""
