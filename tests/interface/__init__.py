"""The interface as facts of one line each, and the facts that each release promised."""
