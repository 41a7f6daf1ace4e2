"""Branch and bound over any propagators."""
