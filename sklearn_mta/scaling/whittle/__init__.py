"""The default Hurst estimate: Whittle likelihoods, averaged over models."""
