"""The ground truth: the exact value of each edge, at the LP level and at the integer level."""
