"""One series' values, times and gaps."""
