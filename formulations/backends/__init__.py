"""The solvers. They know variables and rows, and nothing of markets."""
