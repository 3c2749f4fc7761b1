"""Works on past readings and events, from the store or from a logger's file."""
