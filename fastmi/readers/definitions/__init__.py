"""Read source code that does nothing but define numbers and lists. A program is refused."""
