"""Find the cheapest method for a problem and an error, by searches in many layouts that real runs judge."""
