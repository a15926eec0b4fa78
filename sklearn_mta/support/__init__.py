"""Compilation, argument checks, optional imports and seeds."""
