"""What the two daemons of a redundant pair tell each other, and what each makes of it."""
