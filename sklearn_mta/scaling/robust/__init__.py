"""The robust Hurst estimate: how second differences grow with their lag."""
