"""What can be worked out about a plan without simulating it."""
