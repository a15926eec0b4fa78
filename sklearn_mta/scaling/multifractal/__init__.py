"""Whether the exponent varies: in time, and with the order of the moment."""
