"""The user's problem as one value: its operators and their exponentials, its costs, and what it admits."""
