"""What the daemon does between turns. Each job works in short steps, so that no alarm waits for it."""
