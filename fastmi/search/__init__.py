"""Find methods and processors: what is sought, the solver, the strategies, and runs with their folders."""
