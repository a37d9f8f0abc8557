"""Newton's iteration in high precision, and certificates."""
