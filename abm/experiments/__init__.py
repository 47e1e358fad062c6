"""Many runs: grids of strategies, the processes that run them, and their comparison."""
