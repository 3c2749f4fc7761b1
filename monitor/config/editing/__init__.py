"""Changes the configuration file as a careful person would: only where it must, with its comments left as they are."""
