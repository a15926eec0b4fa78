"""One series to a tree: line fits, edge points, the split, growth and cuts."""
