"""Propagators held against the truth: one call, one audit, and their reports."""
