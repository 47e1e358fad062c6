"""What the three annealers share, as code that Numba compiles."""
