"""Solve an equation to a tolerance, with steps whose sizes follow an estimate of their error."""
