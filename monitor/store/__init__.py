"""The record: one SQLite file, every row of it sealed with a keyed hash."""
