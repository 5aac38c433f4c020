"""The dispatch problem, its solvers, its certificate and the two-step run."""
