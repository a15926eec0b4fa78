"""Collections to matrices: input handling, one small base, one file per estimator."""
