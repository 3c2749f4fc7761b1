"""One small file for each way of reaching a contact."""
