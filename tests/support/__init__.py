"""Real servers, receivers and daemons for the tests, all on free loopback ports."""
