"""What the commands do on files, the store and brokers, whether or not the daemon runs."""
