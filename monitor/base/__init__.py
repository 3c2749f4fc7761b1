"""What every layer uses: readings, samples, the clock, errors, and the changes that go to the store."""
