"""From brokers and their messages to samples."""
