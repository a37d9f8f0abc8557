"""Proved bounds on the error of a product formula, and the counts of steps that follow from them."""
