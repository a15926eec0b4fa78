"""Horton's laws of a tree's branching."""
