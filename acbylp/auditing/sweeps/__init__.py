"""Sweeps: the share of the removable values that go, over instances, bounds and nodes."""
