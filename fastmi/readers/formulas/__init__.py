"""Read the product formulas of a text, in LaTeX or plain."""
