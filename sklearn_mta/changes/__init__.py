"""Where a trend really changes, and how sure that is."""
