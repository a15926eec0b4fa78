"""From trees to columns of features."""
