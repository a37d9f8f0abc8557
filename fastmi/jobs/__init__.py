"""Jobs that run on workers until a clock ends, and resume from a folder: the starts of searches, and trials."""
