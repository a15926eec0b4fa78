"""From a tree to a partition of its series."""
