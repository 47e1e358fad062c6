"""Reading a hospital's exports, row by row."""
