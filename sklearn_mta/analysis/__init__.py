"""Trees to numbers: scaling exponents, similarity, coupling and features."""
