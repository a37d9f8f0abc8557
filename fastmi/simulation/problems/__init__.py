"""The problems that `compare` runs methods on. Each file also shows how to write flows for `integrate`."""
