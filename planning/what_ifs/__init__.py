"""What-ifs. Each takes a hospital and what the user typed, and returns the edited hospital."""
