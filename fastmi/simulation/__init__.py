"""Run methods on problems, and compare them."""
