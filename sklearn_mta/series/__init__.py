"""One series' values, gaps, spikes and seasons."""
