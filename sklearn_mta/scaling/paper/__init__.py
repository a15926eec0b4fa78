"""The paper's law of error against length, over a tree's nodes."""
