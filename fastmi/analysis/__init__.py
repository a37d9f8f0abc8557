"""What a method's numbers say: its order and the hints on it, its values and logarithm, and how to raise its order."""
