"""A simulated plant, to try the product on."""
