"""From a log of past cases to a hospital."""
