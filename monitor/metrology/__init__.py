"""The metrology of a chamber, in numpy alone: no I/O, no clock, no configuration. See docs/methods.md."""
