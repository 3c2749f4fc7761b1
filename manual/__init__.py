"""Makes the parts of the manual that are not written by hand."""
