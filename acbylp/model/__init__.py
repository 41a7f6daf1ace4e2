"""The interfaces: a problem, its linear program, a propagator and a branching rule."""
