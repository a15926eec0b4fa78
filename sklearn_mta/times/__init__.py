"""The time axis: parsing it, measuring on it, and spelling it."""
