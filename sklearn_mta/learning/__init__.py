"""From columns to predictions: ridges, forests, their vote, and its calibration."""
