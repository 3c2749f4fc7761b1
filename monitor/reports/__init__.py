"""PDF reports. The daemon imports only `jobs` and `process`; the rest runs in a process of its own, or in a command."""
