"""Words the pages of the outbox, and delivers them."""
