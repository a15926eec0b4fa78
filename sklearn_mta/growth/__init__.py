"""The paper's section 2: lines, edge points, the split, levels and forests."""
