"""The paper's section 5, and our own comparisons of series."""
