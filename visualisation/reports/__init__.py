"""Self-contained HTML reports, for readers who will not run anything."""
