"""Hunts for an instance on which a propagator is wrong, and shrinks it."""
