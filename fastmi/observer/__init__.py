"""Find the method of a user's step by running it on a force, or on flows, of our own."""
