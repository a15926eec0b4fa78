"""The one door: from any container to a `Collection`, or to one series."""
