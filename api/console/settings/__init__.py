"""The forms that edit the configuration file. Each leads to the same review, which saves."""
