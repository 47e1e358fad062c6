"""Where patients come from: arrivals, a census, or another model."""
