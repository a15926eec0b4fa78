"""Shapes within series: motifs that are drawn, and patterns that are sought."""
